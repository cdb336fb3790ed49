// Runs Node's own tests of module loading under demandload: with the analysis waited for, warm, and on an empty cache.
//   node test/conformance/node-tests.mjs [--only REGEXP] CHECKOUT
// CHECKOUT is nodejs/node at the running version, or denoland/node_test, a small copy of its test folder. Keep it outside the
// repository. A test that skips itself, or that plain Node fails too, is left out. Their only network is loopback.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';
import { canIsolate, isIsolated, rerunIsolated } from '../../scripts/audit/isolation.mjs';
import { install, packAsBuilt } from '../../scripts/npm.mjs';
import { readKnown, runAll } from './known.mjs';
import { firstError, runNode } from './spawn.mjs';

const SUITES = {
  'es-module': /^test-.*\.m?js$/,
  'module-hooks': /^test-.*\.m?js$/,
  parallel: /^test-(module-|require-|worker-.*esm).*\.m?js$/,
};

const { values, positionals } = parseArgs({ allowPositionals: true, options: { only: { type: 'string', default: '' } } });
if (positionals.length !== 1 || !(isIsolated() || canIsolate())) {
  console.error("Name a checkout of Node's tests. They need network namespaces: Linux, `unshare` and `ip`.");
  process.exit(2);
}
if (!isIsolated()) {
  // Node gives some warnings only for code outside node_modules, so the package is installed, while there is a network.
  const folder = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'demandload-node-tests-')));
  process.env.TEST_PACKAGE = install(packAsBuilt(folder), folder);
  const status = rerunIsolated();
  fs.rmSync(folder, { recursive: true, force: true, maxRetries: 20 });
  process.exit(status);
}

const checkout = fs.realpathSync(positionals[0]);
const scratch = path.join(process.env.TEST_PACKAGE, '../..');
// Most tests do their work in children.
const NODE_OPTIONS = `--import=${pathToFileURL(path.join(process.env.TEST_PACKAGE, 'dist/register.mjs'))}`;

/** A test names its flags and variables in comments near its top. */
function run(test, lane, settings) {
  const text = fs.readFileSync(path.join(checkout, 'test', test), 'utf8');
  const words = (name) => text.match(new RegExp(`^// ${name}:(.*)$`, 'm'))?.[1].match(/\S+/g) ?? [];
  const own = Object.fromEntries(words('Env').map((pair) => pair.split('=')));
  const env = {
    PATH: process.env.PATH,
    HOME: scratch,
    NODE_SKIP_FLAG_CHECK: '1',
    TEST_SERIAL_ID: `${lane}`,
    ...own,
    ...settings,
  };
  return runNode(process.execPath, [...words('Flags'), `test/${test}`], { cwd: checkout, env, timeout: 90_000 });
}

async function judge(test, lane) {
  const waited = { DEMANDLOAD_CACHE: path.join(scratch, `waited-${lane}`), DEMANDLOAD_COLD: 'wait' };
  const cold = { DEMANDLOAD_CACHE: path.join(scratch, 'cold', test), DEMANDLOAD_COLD: 'skip' };
  for (const [pass, settings] of Object.entries({ waited, warm: waited, cold })) {
    const { status, output } = await run(test, lane, { NODE_OPTIONS, ...settings });
    if (/^1\.\.0 # Skipped/m.test(output)) return undefined;
    if (status !== 0) return (await run(test, lane)).status === 0 ? `${pass}: ${firstError(output)}` : undefined;
  }
  return '';
}

const tests = Object.entries(SUITES).flatMap(([suite, pattern]) =>
  fs.readdirSync(path.join(checkout, 'test', suite)).flatMap((name) => (pattern.test(name) ? `${suite}/${name}` : [])),
);
const chosen = tests.filter((test) => new RegExp(values.only).test(test));
await runAll(chosen, readKnown('node-tests.txt'), judge);
