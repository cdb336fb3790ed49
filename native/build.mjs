// Compiles the addon that holds demandload's native twins into native/build/Release, with node-gyp.
//   node native/build.mjs              always, and shows the compiler's output
//   node native/build.mjs --install    only if that build is missing or old; a failure is one line, and exits with 0
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { COMPILED, HEADERS, isCurrent } from './files.mjs';

const [mode] = process.argv.slice(2);
const binaries = path.dirname(process.execPath);
const env = { ...process.env };

// With the headers at hand, node-gyp needs no download.
if (HEADERS) env.npm_config_nodedir ||= path.join(HEADERS, '../..');

/** Output goes to stderr, because `npm pack` and its like print their result on stdout. */
function run(command, args, options) {
  return spawnSync(command, args, { cwd: import.meta.dirname, env, stdio: ['ignore', 2, 2], ...options }).status === 0;
}

/** In a process of its own: a damaged addon can crash the one that opens it. */
function loads(file) {
  return run(process.execPath, ['-e', 'process.dlopen({ exports: {} }, process.argv[1])', file], { stdio: 'ignore' });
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
  if (!(isCurrent(COMPILED) && loads(COMPILED)) && !compile({ stdio: 'ignore' })) {
    console.error(
      `demandload could not compile its addon, and without a prebuild will run in pure JavaScript. To see why: node ${process.argv[1]}`,
    );
  }
} else if (mode === undefined) {
  process.exitCode = compile() ? 0 : 1;
} else {
  console.error(`Unknown option ${mode}. The only option is --install. For prebuilds, use \`npm run build:prebuild\`.`);
  process.exitCode = 2;
}
