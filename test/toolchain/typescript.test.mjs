import { expect, test } from 'vitest';
import { project } from '../support/project.mjs';
import { REQUIRE, lines } from './support.mjs';

const ES = `interface Gone {} export const kind: string = typeof module as string;`;
const COMMON = `interface Gone {} exports.kind = typeof module as string;`;
const MODULES = {
  'a.mts': ES, 'b.cts': COMMON, 'detected-es.ts': ES, 'detected-common.ts': COMMON,
  'es/package.json': { type: 'module' }, 'es/c.ts': ES, 'common/package.json': { type: 'commonjs' }, 'common/d.ts': COMMON,
};
const NAMES = Object.keys(MODULES).filter((name) => name.endsWith('ts'));
const SPECIFIERS = NAMES.flatMap((name) => [`./${name}`, `typed/${name}`]);
const KINDS = NAMES.flatMap((name) => Array(2).fill(MODULES[name] === ES ? 'undefined' : 'object')).join(' ');
const ALL = SPECIFIERS.map((_, index) => `k${index}`).join();

test.for(['auto', 'off'])('.ts, .mts and .cts load by import and require, in node_modules too (mode %s)', (mode) => {
  const app = project({
    ...MODULES,
    ...Object.fromEntries(Object.entries(MODULES).map(([name, content]) => [`node_modules/typed/${name}`, content])),
    'main.mts': `${SPECIFIERS.map((name, index) => `import { kind as k${index} } from '${name}';`).join('')} console.log(${ALL} as string);`,
    'main.cts': `${SPECIFIERS.map((name, index) => `const { kind: k${index} } = require('${name}');`).join('')}
      console.log(${ALL}, (require.main === module) as boolean);`,
  });
  const options = { env: { DEMANDLOAD: mode, NODE_NO_WARNINGS: '1' } };
  expect(app.lazy('main.mts', options)).toMatchObject({ stdout: `${KINDS}\n`, stderr: '' });
  expect(app.lazy('main.cts', options)).toMatchObject({ stdout: `${KINDS} true\n`, stderr: '' });
  expect(app.node([...REQUIRE, 'main.cts'], options)).toMatchObject({ stdout: `${KINDS} true\n`, stderr: '' });
});

test('TypeScript is deferred, type imports load nothing, and positions stay', () => {
  const app = project({
    'package.json': { type: 'module' },
    'lib.ts': `console.log('lib runs');\nexport type Id = number;\nexport const place = <T,>(_: T): string => new Error().stack!.match(/lib.ts:\\d+:\\d+/)![0];`,
    'main.ts': `import type { Nothing } from './missing.ts'; import { place, type Id } from './lib.ts';
      console.log('start'); console.log(place<Id>(1 satisfies Id));`,
  });
  expect(lines(app.output('main.ts'))).toEqual(['start', 'lib runs', 'lib.ts:3:44']);
});

test('invalid TypeScript fails with the code of Node, and names the file and line', () => {
  const app = project({
    'enum.mts': '\nexport enum A { B = }',
    'broken.cts': '\n\nconst a: = 1;',
    'main.cjs': `const show = (error) => console.log(error.name, error.code, error.stack.match(/\\w+\\.[cm]ts:\\d+/)?.[0]);
      for (const file of ['./enum.mts', './broken.cts']) try { require(file); } catch (error) { show(error); }
      import('./enum.mts').catch(show);`,
    'static.mjs': `import { A } from './enum.mts'; console.log('start');`,
  });
  const invalid = 'SyntaxError ERR_INVALID_TYPESCRIPT_SYNTAX enum.mts:2';
  expect(lines(app.output('main.cjs'))).toEqual([invalid, 'SyntaxError ERR_INVALID_TYPESCRIPT_SYNTAX broken.cts:3', invalid]);
  expect(app.lazy('static.mjs')).toMatchObject({ status: 1, stdout: '', stderr: expect.stringMatching(/enum\.mts:2[^]*enum/) });
});
