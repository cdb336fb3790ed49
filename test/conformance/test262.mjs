// Runs test262's tests of modules and of `import()` under demandload, each as an entry. Those that plain Node fails are left out.
//   node test/conformance/test262.mjs [--only REGEXP] CHECKOUT
// CHECKOUT is tc39/test262. Keep it outside the repository. The mode is `eager`: the tests expect every top level to run.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { ROOT } from '../../scripts/npm.mjs';
import { readKnown, runAll } from './known.mjs';
import { firstError, runNode } from './spawn.mjs';

const FOLDERS = ['module-code', 'expressions/dynamic-import'];
const HARNESS = `globalThis.print = console.log;
for (const file of JSON.parse(process.env.HARNESS)) require('vm').runInThisContext(require('fs').readFileSync(file, 'utf8'));`;

const { values, positionals } = parseArgs({ allowPositionals: true, options: { only: { type: 'string', default: '' } } });
if (positionals.length !== 1) {
  console.error('Name a checkout of test262.');
  process.exit(2);
}
const [checkout] = positionals;
const cwd = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'demandload-test262-')));
process.on('exit', () => fs.rmSync(cwd, { recursive: true }));
for (const folder of FOLDERS)
  fs.cpSync(path.join(checkout, 'test/language', folder), path.join(cwd, folder), { recursive: true });
fs.writeFileSync(path.join(cwd, 'package.json'), '{ "type": "module" }');
fs.writeFileSync(path.join(cwd, 'harness.cjs'), HARNESS);

/** What went wrong; empty for a pass. */
async function faultOf(test, flags) {
  const header = fs.readFileSync(path.join(cwd, test), 'utf8').match(/\/\*---([^]*?)---\*\//)?.[1] ?? '';
  const list = (key) => header.match(new RegExp(`^${key}: \\[(.*)\\]`, 'm'))?.[1].split(/, */) ?? [];
  const includes = ['assert.js', 'sta.js', 'doneprintHandle.js', ...list('includes')];
  const env = {
    HARNESS: JSON.stringify(includes.map((name) => path.resolve(checkout, 'harness', name))),
    DEMANDLOAD: 'eager',
    // Every test is a new entry, but they share demandload's own bytecode.
    DEMANDLOAD_CACHE: path.join(cwd, '.cache'),
  };
  const { status, output } = await runNode(process.execPath, ['--require', './harness.cjs', ...flags, test], {
    cwd,
    env,
    timeout: 30_000,
  });
  const expected = header.match(/^negative:[^]*?type: (\w+)/m)?.[1];
  if (expected) return status !== 0 && output.includes(expected) ? '' : `no ${expected}`;
  const isComplete = !list('flags').includes('async') || output.includes('Test262:AsyncTestComplete');
  return status === 0 && isComplete ? '' : firstError(output);
}

async function judge(test) {
  const fault = await faultOf(test, ['--import', path.join(ROOT, 'dist/register.mjs')]);
  return fault && (await faultOf(test, [])) ? undefined : fault;
}

const tests = fs.readdirSync(cwd, { recursive: true }).filter((name) => name.endsWith('.js') && !name.includes('FIXTURE'));
const chosen = tests.filter((test) => new RegExp(values.only).test(test));
await runAll(chosen, readKnown('test262.txt'), judge);
