import { expect, test } from 'vitest';
import { testCases } from '../support/cases.mjs';
import { project } from '../support/project.mjs';

testCases('deferral.txt');

test("modules that change each other's state all wait until one of them is loaded, and then run in Node's order", () => {
  const loud = (name, text) => ({ [`node_modules/kit/${name}.js`]: `console.log('${name} runs');\n${text}` });
  const program = project({
    ...loud(
      'index',
      `const first = require('./first'), second = require('./second'), table = require('./table'), wrap = require('./wrap');
      exports.name = 'kit'; exports.rows = () => table.rows.join(); exports.all = () => [first, second, wrap];`,
    ),
    ...loud('table', 'exports.rows = [];'),
    ...loud('first', "const table = require('./table');\ntable.rows.push(1);"),
    ...loud('second', "const table = require('./table');\ntable.rows.push(2);"),
    ...loud('wrap', "if (process.pid) { module.exports = require('./core'); module.exports.extra = 1; }"),
    ...loud('core', 'exports.core = 1;'),
    'name.cjs': "console.log(require('kit').name);",
    'rows.cjs': "console.log(require('kit').rows());",
    'core.cjs': "const kit = require('kit'); console.log(kit.name); console.log(require(`kit/${'co' + 're'}`).extra);",
  });
  expect(program.output('name.cjs')).toBe('index runs\nkit');
  expect(program.output('rows.cjs')).toBe('index runs\ntable runs\nfirst runs\nsecond runs\n1,2');
  expect(program.output('core.cjs')).toMatch(/\n1$/);
  program.write(
    loud('second', "const table = require('./table');\ntable.rows.push(2);\nif (process.pid) throw new Error('broken');"),
  );
  expect(program.lazy('rows.cjs')).toMatchObject({ status: 1, stderr: expect.stringContaining('Error: broken') });
});
