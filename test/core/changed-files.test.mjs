// Node reads a file when it is required, so a program may rewrite one first.
import { expect, test } from 'vitest';
import { project } from '../support/project.mjs';

const OLD = {
  'made.cjs': "module.exports = 'old';",
  'made.json': '"old"',
  'user.cjs': "const made = require('./made.cjs'); exports.get = () => made;",
  'node_modules/dep/index.js': "module.exports = 'old';",
};
const write = (file, text) => `require('node:fs').writeFileSync(${JSON.stringify(file)}, ${JSON.stringify(text)});`;
const RENEW = write('made.cjs', "module.exports = 'new';");

/** Each run begins with the old files, which are the same bytes as those that the cache knows. */
function check(title, files, expected) {
  test(title, () => {
    const program = project(files);
    const [entry] = Object.keys(files);
    const outputs = [program.node, program.lazy, program.lazy, program.lazy].map((run) => {
      program.write(OLD);
      const { stdout, stderr } = run(entry);
      return stdout.trim() + stderr;
    });
    expect(outputs).toEqual(Array(4).fill(expected));
  });
}

check(
  'a script, JSON and a package that are rewritten and then required',
  {
    'main.cjs': `${RENEW} ${write('made.json', '"new"')} ${write('node_modules/dep/index.js', "module.exports = 'new';")}
    const made = require('./made.cjs');
    console.log(made, require('./made.json'), require('dep'));`,
  },
  'new new new',
);

check(
  'a file below a deferred module, rewritten by an earlier module',
  {
    'main.cjs': "require('./generate.cjs'); const user = require('./user.cjs'); console.log(user.get());",
    'generate.cjs': RENEW,
  },
  'new',
);

check(
  'a file that a conditional require rewrites through a child process',
  {
    'main.cjs': "if (process.argv.length) require('./spawn.cjs'); const user = require('./user.cjs'); console.log(user.get());",
    'spawn.cjs': "require('node:child_process').execFileSync(process.execPath, ['generate.cjs']);",
    'generate.cjs': RENEW,
  },
  'new',
);

check(
  'a file that an ES module rewrites before CommonJS requires it',
  {
    'main.mjs': "import './generate.cjs'; import { get } from './user.cjs'; console.log(get());",
    'generate.cjs': RENEW,
  },
  'new',
);

check(
  'the same, with another early module after it',
  {
    'main.mjs': "import './generate.cjs'; import { get } from './user.cjs'; import './restore.cjs'; console.log(get());",
    'generate.cjs': RENEW,
    'restore.cjs': write('made.cjs', "module.exports = 'newest';"),
  },
  'new',
);

check(
  'a file that code beyond the analysis rewrites',
  {
    'main.cjs': "const tool = require('tool'); tool.run(); const made = require('./made.cjs'); console.log(made);",
    'node_modules/tool/index.js': `exports.run = new Function('require', ${JSON.stringify(RENEW)}).bind(null, require);`,
  },
  'new',
);

check(
  'a file that is deleted before its require is missing',
  {
    'main.cjs': `process.on('uncaughtException', (error) => console.log(error.code));
    require('node:fs').rmSync('made.cjs');
    const user = require('./user.cjs');
    console.log('loaded');`,
  },
  'MODULE_NOT_FOUND',
);

check(
  'a file that is rewritten after its require keeps the text that it had',
  {
    'main.cjs': `const user = require('./user.cjs'); ${RENEW} console.log(user.get());`,
  },
  'old',
);

test('a file that is rewritten with the same text stays deferred', () => {
  const text = "console.log('made runs');";
  const main = `${write('made.cjs', text)} const made = require('./made.cjs'); console.log('start'); console.log(made);`;
  expect(project({ 'main.cjs': main, 'made.cjs': text }).output('main.cjs')).toBe('start\nmade runs\n{}');
});
