// Compiles the addon that holds demandload's native twins.
//   node native/build.mjs              into native/build/Release
//   node native/build.mjs --prebuild   into native/prebuilds, from where it is packed
//   node native/build.mjs --install    only if no addon loads here; a failure leaves the pure twins and exits with 0
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';

const here = import.meta.dirname;
const [mode] = process.argv.slice(2);
const binaries = path.dirname(process.execPath);
const libc = fs.existsSync('/etc/alpine-release') ? 'musl' : 'glibc';
const env = { ...process.env };

// Most installations of Node hold its headers, and then node-gyp needs no download.
if (fs.existsSync(path.join(binaries, '../include/node/node_api.h'))) env.npm_config_nodedir ||= path.dirname(binaries);

/** Output goes to stderr, because `npm pack` and its like print their result on stdout. */
function run(command, args, options) {
  return spawnSync(command, args, { cwd: here, env, stdio: ['ignore', 2, 2], ...options }).status === 0;
}

/** In a process of its own: a damaged addon can crash the one that opens it. */
function loads(file) {
  return run(process.execPath, ['-e', 'process.dlopen({ exports: {} }, process.argv[1])', path.join(here, file)], {
    stdio: 'ignore',
  });
}

function compile(options) {
  const inNpm = 'node_modules/npm/node_modules/node-gyp/bin/node-gyp.js';
  const script = [env.npm_config_node_gyp, path.join(binaries, '../lib', inNpm), path.join(binaries, inNpm)].find(
    (file) => file?.endsWith('.js') && fs.existsSync(file),
  );
  const args = ['rebuild', '--loglevel=warn'];
  return script
    ? run(process.execPath, [script, ...args], options)
    : run(`node-gyp ${args.join(' ')}`, [], { shell: true, ...options });
}

if (mode === '--install') {
  const ready =
    loads('build/Release/demandload.node') || loads(`prebuilds/${process.platform}-${process.arch}/demandload.${libc}.node`);
  if (!ready && !compile({ stdio: 'ignore' })) {
    console.error(`demandload could not compile its addon and will run in pure JavaScript. To see why: node ${process.argv[1]}`);
  }
} else if (mode === '--prebuild') {
  const prebuildify = createRequire(import.meta.url).resolve('prebuildify/bin.js');
  process.exitCode = run(process.execPath, [
    prebuildify,
    '--napi',
    '--name',
    'demandload',
    '--tag-libc',
    '--libc',
    libc,
    '--strip',
    '--target',
    process.versions.node,
  ])
    ? 0
    : 1;
} else if (mode === undefined) {
  process.exitCode = compile() ? 0 : 1;
} else {
  console.error(`Unknown option ${mode}. The options are --prebuild and --install.`);
  process.exitCode = 2;
}
