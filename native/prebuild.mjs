// Fills native/prebuilds, from where the addon is packed. It builds what it can, and names what is missing.
//   node native/prebuild.mjs            every platform's, with zig. Exits with 1 if one is missing
//   node native/prebuild.mjs --local    only this platform's, with node-gyp, unless it is there
//   node native/prebuild.mjs --pack     the first for `npm pack` and `npm publish`, the second for an install from git
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { COMPILED, isCurrent, LOCAL_TARGET, prebuildFile, TARGETS } from './files.mjs';
import { crossCompile, findZig } from './zig.mjs';

function keep(library, target) {
  fs.mkdirSync(path.dirname(prebuildFile(target)), { recursive: true });
  fs.writeFileSync(prebuildFile(target), fs.readFileSync(library));
}

function attempt(work) {
  try {
    return work();
  } catch (error) {
    console.error(`demandload cannot cross-compile: ${error.message}`);
    return undefined;
  }
}

function buildAll() {
  const zig = attempt(findZig);
  if (!zig) return;
  for (const [target, triple] of Object.entries(TARGETS)) attempt(() => keep(crossCompile(zig, triple), target));
}

function buildLocal() {
  spawnSync(process.execPath, [path.join(import.meta.dirname, 'build.mjs'), '--install'], { stdio: 'inherit' });
  if (isCurrent(COMPILED)) keep(COMPILED, LOCAL_TARGET);
}

const [mode] = process.argv.slice(2);
if (![undefined, '--local', '--pack'].includes(mode)) {
  console.error(`Unknown option ${mode}. The options are --local and --pack.`);
  process.exit(2);
}
const { npm_command: command, BERRY_BIN_FOLDER: underYarn } = process.env;
// pnpm and Yarn run `prepack` on a git dependency too, which should not cost its user a cross compiler.
const isForOthers = mode === undefined || (mode === '--pack' && ['pack', 'publish'].includes(command) && !underYarn);

// A stale prebuild must never be packed.
for (const target of Object.keys(TARGETS)) {
  if (isForOthers || !isCurrent(prebuildFile(target))) fs.rmSync(prebuildFile(target), { force: true });
}
if (isForOthers) buildAll();
if (!isCurrent(prebuildFile(LOCAL_TARGET))) buildLocal();

const missing = Object.keys(TARGETS).filter((target) => !fs.existsSync(prebuildFile(target)));
if (missing.length > 0 && isForOthers) {
  console.error(`demandload has no prebuild for ${missing.join(', ')}. The pure twins will run there.`);
  if (mode === undefined || command === 'publish') process.exitCode = 1;
} else if (missing.length > 0) {
  const built = fs.existsSync(prebuildFile(LOCAL_TARGET)) ? 'a prebuild for this platform only' : 'no prebuild';
  console.error(`demandload has ${built}. \`npm pack\` builds all ${Object.keys(TARGETS).length}.`);
}
