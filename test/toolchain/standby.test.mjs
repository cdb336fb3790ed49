// What demandload starts and loads while Node's loader runs the modules.
import { expect, test } from 'vitest';
import { NODE_MAJOR, project } from '../support/project.mjs';

const REPORT = `process.on('exit', () => {
  const hasThread = process.moduleLoadList.includes('NativeModule internal/modules/esm/hooks');
  console.log(hasThread ? 'thread' : 'no thread', Object.keys(process[Symbol.for('demandload')].parts.loaded).join());
});`;
const FILES = {
  'package.json': { name: 'app' },
  'node_modules/common/package.json': { name: 'common' },
  'node_modules/common/index.js': `exports.word = require('./lib/word.js');`,
  'node_modules/common/lib/word.js': `module.exports = 'common';`,
  'lib.mjs': `export { word } from 'common';`,
  'main.mjs': `import { word } from './lib.mjs'; console.log(word, (await import('./lib.mjs')).word); ${REPORT}`,
  'main.cjs': `console.log(require('common').word, 'common'); ${REPORT}`,
};
const OFF = { env: { DEMANDLOAD: 'off', DEMANDLOAD_CACHE: 'off', DEMANDLOAD_POLICY: 'allow' } };

test.for(['main.mjs', 'main.cjs'])('%s needs no thread and no other part', (entry) => {
  const app = project(FILES);
  const expected = { stdout: 'common common\nno thread runtime\n', stderr: '' };
  expect(app.lazy(entry, OFF)).toMatchObject(expected);
  expect(app.lazy(entry, { env: { ...OFF.env, DEMANDLOAD: 'auto', NODE_V8_COVERAGE: app.path('coverage') } })).toMatchObject(
    expected,
  );
});

test('TypeScript and import defer are served when they turn up below JavaScript', () => {
  const app = project({
    ...FILES,
    'typed.mts': `import { word } from './inner.cts'; export const typed: string = word + import.meta.url.slice(-4);`,
    'inner.cts': `exports.word = 'typed' as string;`,
    'defers.mjs': `import defer * as lib from './lib.mjs'; console.log(lib.word); ${REPORT}`,
    'types.mjs': `import { typed } from './typed.mts'; console.log(typed); ${REPORT}`,
  });
  expect(app.lazy('defers.mjs', OFF).stdout).toMatch(/^common\nno thread /);
  expect(app.lazy('types.mjs', OFF).stdout).toMatch(NODE_MAJOR < 22 ? /^typed\.mts\nthread / : /^typed\.mts\nno thread /);
});
