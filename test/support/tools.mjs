// What a test may need beyond Node and npm. A test that lacks it is skipped with the reason, or fails under TEST_NEEDS_ALL.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { COMPILED, HEADERS } from '../../native/files.mjs';
import { NODE_PLATFORM } from './project.mjs';

const isWindows = process.platform === 'win32';

/** The path of the first of these programs that is on the PATH. */
export function onPath(...names) {
  const folders = (process.env.PATH ?? '').split(path.delimiter).filter(Boolean);
  return names
    .flatMap((name) => folders.map((folder) => path.join(folder, isWindows ? `${name}.exe` : name)))
    .find((file) => fs.existsSync(file));
}

export const CHROMIUM = onPath('chromium', 'chromium-browser', 'google-chrome');

/** Each gives the reason why a need is not met. Any other need is the name of a program. */
const SPECIAL = {
  addon: () => !fs.existsSync(COMPILED) && "demandload's addon is not compiled, which takes Python, make and a C++ compiler",
  bash: () => lacks('posix') || lacksProgram('bash'),
  // The tests that build addons use the GNU linker's options and read Linux's messages.
  cc: () => lacks('linux') || lacksProgram('cc') || (!HEADERS && "Node's headers are not installed"),
  chromium: () => !CHROMIUM && 'Chromium is not on the PATH',
  linux: () => NODE_PLATFORM !== 'linux' && 'the test is for Linux',
  'linux-x64': () => lacks('linux') || (process.arch !== 'x64' && 'the test is for x64'),
  posix: () => NODE_PLATFORM === 'win32' && 'the test is not for Windows',
  root: () => process.getuid?.() !== 0 && 'the test must run as root',
  terminal: () => lacks('linux') || lacksProgram('script'),
  unshare: () =>
    spawnSync('unshare', ['-rm', 'mount', '-t', 'tmpfs', 'none', '/tmp']).status !== 0 && '`unshare -rm` cannot mount here',
};

function lacksProgram(name) {
  return !onPath(name) && `${name} is not on the PATH`;
}

const lacks = (need) => (Object.hasOwn(SPECIAL, need) ? SPECIAL[need]() : lacksProgram(need));

export const has = (need) => !lacks(need);

/** `test(name, (context) => { needs(context, 'zip', 'root'); ... })`. `test.for` passes a context; `test.each` does not. */
export function needs(context, ...wanted) {
  const reason = wanted.map(lacks).filter(Boolean).join('; ');
  if (!reason) return;
  if (process.env.TEST_NEEDS_ALL) throw new Error(`TEST_NEEDS_ALL is set, but ${reason}`);
  context.skip(reason);
}
