import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { rawZip } from '../archive/raw-zip.mjs';
import { under } from '../archive/tools.mjs';
import { project, ROOT } from '../support/project.mjs';

const DATA = { 'index.cjs': '', 'a.txt': 'text', 'a.env': 'LOADED=yes', 'sub/b.txt': 'below', 'package.json': '{}' };
const PROGRAM = {
  ...Object.fromEntries(
    ['main.cjs', 'rows.cjs', 'functions.cjs'].map((name) => [name, fs.readFileSync(path.join(import.meta.dirname, name))]),
  ),
  'package.json': {},
  'version.cjs': 'function Version() {}\nVersion.prototype.toString = () => "v1";\nmodule.exports = Version;',
  'echo.cjs': 'console.log(JSON.stringify(process.argv.slice(2)), process.env.NUMBER)',
  'worker.cjs': 'const { parentPort, workerData } = require("node:worker_threads"); parentPort.postMessage(workerData)',
  'leaf.cjs': 'exports.leaf = true',
  'leaf.json': { leaf: true },
  'hooks.mjs': '',
  'scratch/.keep': '',
};

function reportOf({ status, stdout, stderr }) {
  expect(status, stderr).toBe(0);
  return JSON.parse(stdout);
}

/** `fs.promises.readFile` is named for `readFile`, and `module._extensions..js` for `_extensions`. */
function isDocumented(name, page) {
  const words = name.replace(/\.native$|\.\.\w+$/, '').split('.');
  return new RegExp(`[\`.]${words[0] === 'fs' ? words.at(-1).replace(/Sync$/, '') : words.at(-1)}\``).test(page);
}

test.for(['folder', 'archive'])(
  'each wrap answers and fails as the function of Node does, with data in the %s',
  { timeout: 300_000 },
  (kind) => {
    const p = project({ ...PROGRAM, ...under('data.zip', DATA) });
    const command = [['--no-warnings', 'main.cjs', 'data.zip'], { env: { DEMANDLOAD_COLD: 'wait' }, maxBuffer: 2 ** 28 }];
    if (kind === 'folder') fs.renameSync(p.path('data.zip'), p.path((command[0][2] = 'data')));
    const plain = reportOf(p.node(...command));
    if (kind === 'archive') {
      fs.rmSync(p.path('data.zip'), { recursive: true });
      p.write({ 'data.zip': rawZip(Object.entries(DATA)) });
    }
    const page = fs
      .readFileSync(path.join(ROOT, 'docs/compatibility.md'), 'utf8')
      .split('## Wrapped functions')[1]
      .split('\n## ')[0];
    // The wraps for archives do not depend on the cache.
    for (const cache of kind === 'folder' ? ['cold', 'warm'] : ['cold']) {
      const lazy = reportOf(p.lazy(...command));
      const wraps = Object.keys(lazy.marks).filter((name) => name in plain.marks && lazy.marks[name] !== plain.marks[name]);
      expect(wraps).toContain(kind === 'archive' ? 'fs.statSync' : 'module._load');
      expect
        .soft(
          wraps.filter((name) => !(name in plain.outcomes)),
          'wraps without a row',
        )
        .toEqual([]);
      expect
        .soft(
          wraps.filter((name) => !isDocumented(name, page)),
          'wraps that the docs lack',
        )
        .toEqual([]);
      expect.soft(lazy.shapes, cache).toMatchObject(plain.shapes);
      for (const [name, outcomes] of Object.entries(plain.outcomes))
        expect.soft(lazy.outcomes[name], `${name}, ${cache}`).toEqual(outcomes);
    }
  },
);
