import { expect, test } from 'vitest';
import { project } from '../support/project.mjs';
import { lines } from './support.mjs';

const BOM = '\uFEFF';
const PLACE = `new Error().stack.split('\\n')[1].match(/\\d+:\\d+(?=\\)?$)/)[0]`;

/** Each takes the text that imports `one` and the text that starts an export. */
const SOURCES = {
  bom: (head, give) => `${BOM}${head} ${give} [one, ${PLACE}];`,
  crlf: (head, give) => `${head}\r\n\r\n${give} [one, \`a\r\nb\`, String(function () {\r\n}), ${PLACE}];\r\n`,
  separators: (head, give) => `${head} // comment\r// comment\u2028${give} [one, '\u2029', ${PLACE}];`,
  hashbang: (head, give) => `#!/usr/bin/env node\n${head}\n${give} [one, ${PLACE}];`,
  'hashbang-crlf': (head, give) => `#!/usr/bin/env node\r\n${head}\r\n${give} [one, ${PLACE}];`,
  latin1: (head, give) =>
    Buffer.from(`/* \xe9\xff\xf0\x9f */ ${head} ${give} ['caf\xe9 \xc0\x80 \xed\xa0\x80', one, ${PLACE}];`, 'latin1'),
  astral: (head, give) => `/* 😀 */ ${head} const 𠮷 = '😀\0'; ${give} [𠮷, one, ${PLACE}]; // no newline`,
  'bom-hashbang': (head, give) => `${BOM}#!/usr/bin/env node\n${head}\n${give} [one];`,
  utf16: (head, give) => Buffer.from(`${BOM}${head} ${give} [one];`, 'utf16le'),
  empty: () => '',
};

test('a BOM, CRLF, a hashbang and bytes that are not UTF-8 are read as Node reads them', () => {
  const files = Object.fromEntries(
    Object.entries(SOURCES).flatMap(([name, text]) => [
      [`${name}.mjs`, text(`import { one } from './one.mjs';`, 'export default')],
      [`${name}.cjs`, text(`const { one } = require('./one.cjs');`, 'module.exports =')],
    ]),
  );
  const app = project({
    ...files,
    'package.json': `${BOM}{ "imports": { "#data": "./data.json" } }`,
    'data.json': `${BOM}{ "a": 1 }`,
    'one.mjs': 'export const one = 1;',
    'one.cjs': 'exports.one = 1;',
    'main.mjs': `#!/usr/bin/env node\r\nimport data from '#data' with { type: 'json' }; console.log(data);
      // Newer versions of Node drop the BOM of a CommonJS file on import but not on require. demandload always does as require.
      const require = process.getBuiltinModule('node:module').createRequire(import.meta.url);
      const load = async (file) => (/bom.*cjs/.test(file) ? require(file) : (await import(file)).default);
      for (const file of ${JSON.stringify(Object.keys(files))}) {
        console.log(file, await load('./' + file).then(JSON.stringify).catch((error) => error.name));
      }`,
  });
  const output = lines(app.sameAsNode('main.mjs'));
  expect(output).toContain('hashbang.cjs [1,"3:24"]');
  expect(output).toContain('utf16.mjs SyntaxError');
});

test('paths may hold spaces, #, %, quotes and letters that are not Latin', () => {
  const names = ['a b', 'a#b', '100%', 'a%20b', 'a?b', 'модуль 模块 😀', `it's "$&" \`x\``, '[a]{b}(c)~^|', 'line\u2028break'];
  const folder = names.slice(0, -1).join('');
  const app = project(
    Object.fromEntries(
      Object.entries({
        ...Object.fromEntries(
          names.flatMap((name) => [
            [
              `${name}.mjs`,
              `export default [import.meta.url, import.meta.filename, import.meta.resolve('./x'), new Error().stack.split('\\n')[1]];`,
            ],
            [`${name}.cjs`, `module.exports = [__filename, module.id, new Error().stack.split('\\n')[1].replace(/.*?\\(/, '')];`],
          ]),
        ),
        'node_modules/dep/package.json': { exports: './index.mjs' },
        'node_modules/dep/index.mjs': 'export default import.meta.url;',
        'main.mjs': `import dep from 'dep'; console.log(dep, process.argv[1]);\n${names
          .map((name, index) => {
            const specifier = (extension) => JSON.stringify(`./${encodeURIComponent(name)}.${extension}`);
            return `import es${index} from ${specifier('mjs')}; import common${index} from ${specifier('cjs')}; console.log(es${index}, common${index});`;
          })
          .join('\n')}`,
        'main.cjs': names
          .map((name, index) => {
            const specifier = (extension) => JSON.stringify(`./${name}.${extension}`);
            return `const es${index} = require(${specifier('mjs')}), common${index} = require(${specifier('cjs')}); console.log(es${index}.default, common${index});`;
          })
          .join('\n'),
      }).map(([name, content]) => [`${folder}/${name}`, content]),
    ),
  );
  expect(app.sameAsNode(`${folder}/main.mjs`)).toContain('/100%25.mjs');
  expect(app.sameAsNode(`${folder}/main.cjs`)).toContain('/a#b.cjs');
});
