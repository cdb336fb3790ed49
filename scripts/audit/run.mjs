// Compares popular packages' exports and effects under demandload, warm, with plain Node's. checks.mjs lists what is tried.
//   node scripts/audit/run.mjs [--node VERSION|BINARY] [--quick] [--folder FOLDER] [SPECIFIER...]
// --quick takes a third of the runs: one syntax, one single export, and a warm run only where plain Node shows a change to the
// process or the first run differs. --folder takes the packages from FOLDER/node_modules, and installs nothing.
// TEST_PACKAGE names another build of demandload.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { nodeBinary } from '../../test/support/node-binary.mjs';
import { ROOT } from '../npm.mjs';
import { auditPackage, packageOf } from './checks.mjs';
import { canIsolate, isIsolated, OFFLINE, rerunIsolated } from './isolation.mjs';
import { installPinned, PINNED, SPECIFIERS } from './packages.mjs';
import { verdictOf } from './verdict.mjs';
import { PROBE, Workspace } from './workspace.mjs';

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    node: { type: 'string', default: process.execPath },
    quick: { type: 'boolean', default: false },
    folder: { type: 'string', default: PINNED },
  },
});
const specifiers = positionals.length > 0 ? positionals : SPECIFIERS;

function refuse(message) {
  console.error(message);
  process.exit(2);
}

const willIsolate = !isIsolated() && canIsolate();
if (!isIsolated() && !willIsolate && !specifiers.every((specifier) => OFFLINE.includes(specifier))) {
  refuse(`Some packages call home, so the audit needs network namespaces: Linux, \`unshare\`, \`ip\` and the right to use them.
Without those it takes only these, which must be named:\n  ${OFFLINE.join(' ')}`);
}
const node = /^[\d.]+$/.test(values.node) ? nodeBinary(values.node) : values.node;
if (values.folder === PINNED) installPinned();
const modules = path.resolve(values.folder, 'node_modules');
const missing = specifiers.filter((specifier) => !fs.existsSync(path.join(modules, packageOf(specifier))));
if (missing.length > 0) refuse(`Not in ${modules}: ${missing.join(' ')}`);
if (willIsolate) process.exit(rerunIsolated());

const dir = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'demandload-audit-')));
const workspace = new Workspace(dir, { modules, node, demandload: path.resolve(process.env.TEST_PACKAGE ?? ROOT) });
const counts = { passed: 0, failed: 0, unloadable: 0, deferred: 0 };
for (const specifier of specifiers) {
  const result = auditPackage(workspace, specifier, { isQuick: values.quick, others: isIsolated() ? SPECIFIERS : OFFLINE });
  fs.appendFileSync(workspace.path('results.jsonl'), `${JSON.stringify(result)}\n`);
  const { outcome, faults, isDeferred, ranUnused, firstMs = '-' } = verdictOf(result);
  counts[outcome]++;
  if (isDeferred) counts.deferred++;
  console.log(`${outcome.padEnd(11)}${specifier.padEnd(44)}ran unused: ${ranUnused.padEnd(22)}first run: ${firstMs} ms`);
  for (const fault of faults) console.log(`    ${fault}`);
}
fs.rmSync(workspace.path('cache'), { recursive: true, force: true });
console.log(`Every difference and each early module's reason: ${workspace.path('results.jsonl')}`);
if (counts.failed > 0) console.log(`To run an entry in ${workspace.path('entries')} by hand, preload ${PROBE} with --require`);
console.log(`${counts.deferred} stayed wholly deferred while unused; ${counts.unloadable} do not load under plain Node`);
console.log(`${counts.passed} passed, ${counts.failed} failed`);
process.exitCode = counts.failed > 0 || counts.passed === 0 ? 1 : 0;
