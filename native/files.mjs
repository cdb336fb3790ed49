// Where the addon's sources, headers and builds are. src/dual/own.ts looks for the builds under the same names.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

const here = import.meta.dirname;

export const SOURCES = fs
  .readdirSync(here)
  .filter((name) => /\.[ch]$/.test(name))
  .map((name) => path.join(here, name));

/** Most installations of Node hold its headers. For the others, node-gyp may have fetched them. */
export const HEADERS = [path.join(process.execPath, '../..'), path.join(os.homedir(), '.cache/node-gyp', process.versions.node)]
  .map((prefix) => path.join(prefix, 'include/node'))
  .find((folder) => fs.existsSync(path.join(folder, 'node_api.h')));

export const COMPILED = path.join(here, 'build/Release/demandload.node');

/** Each prebuild, under prebuilds/, and what zig calls its platform. The versions are the oldest that it should load on. */
export const TARGETS = {
  'linux-x64/demandload.glibc.node': 'x86_64-linux-gnu.2.17',
  'linux-x64/demandload.musl.node': 'x86_64-linux-musl',
  'linux-arm64/demandload.glibc.node': 'aarch64-linux-gnu.2.17',
  'linux-arm64/demandload.musl.node': 'aarch64-linux-musl',
  'darwin-x64/demandload.node': 'x86_64-macos.11.0',
  'darwin-arm64/demandload.node': 'aarch64-macos.11.0',
  'win32-x64/demandload.node': 'x86_64-windows-gnu',
};

const libc = fs.existsSync('/etc/alpine-release') ? '.musl' : '.glibc';
export const LOCAL_TARGET = `${process.platform}-${process.arch}/demandload${process.platform === 'linux' ? libc : ''}.node`;

export const prebuildFile = (target) => path.join(here, 'prebuilds', target);

/** Whether a build exists and no source has changed since. */
export function isCurrent(file) {
  const built = fs.statSync(file, { throwIfNoEntry: false });
  return built !== undefined && SOURCES.every((source) => fs.statSync(source).mtimeMs <= built.mtimeMs);
}
