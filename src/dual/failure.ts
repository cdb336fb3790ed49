// Why an addon cannot be used: found before dlopen where it would crash the process, else from what dlopen says.
import fs from 'node:fs';
import path from 'node:path';
import { codeOf, messageOf } from '../base/errors.ts';
import type { AddonFacts } from './binary/inspect.ts';

export interface Failure {
  kind: 'MISSING' | 'MISMATCH' | 'FAILED' | 'DISABLED';
  /** Completes "The native twin cannot be used: ". */
  problem: string;
  /** The addon, or the place where it was looked for. */
  path: string;
  builtFor?: string;
  /** What is running, where the usual description lacks the detail that differs. */
  running?: string;
  cause?: unknown;
}

const EXPERIMENTAL_LEVEL = 0x7fffffff;

export function mismatch(file: string, what: string, builtFor: string, cause?: unknown): Failure {
  return { kind: 'MISMATCH', problem: `it was built for another ${what}`, path: file, builtFor, cause };
}

export function failureBeforeOpening(file: string, facts: AddonFacts): Failure | undefined {
  const system = process.platform === 'darwin' || process.platform === 'win32' ? process.platform : 'elf';
  if (facts.system && facts.system !== system) return otherPlatform(file, facts);
  if (facts.truncated) return { kind: 'FAILED', problem: 'its file is cut short', path: file };
  // Node 20 and 22 crash on a level that they do not have.
  if (facts.apiLevel && facts.apiLevel !== EXPERIMENTAL_LEVEL && facts.apiLevel > Number(process.versions.napi)) {
    return mismatch(file, 'Node-API level', `Node-API ${facts.apiLevel}`);
  }
  return undefined;
}

export function failureOfOpening(file: string, facts: AddonFacts, cause: unknown): Failure {
  if (codeOf(cause) === 'ERR_DLOPEN_DISABLED') {
    return { kind: 'DISABLED', problem: 'this process may not load addons (--no-addons or --permission)', path: file, cause };
  }
  if (facts.arch && facts.arch !== process.arch) return otherPlatform(file, facts, cause);
  const message = messageOf(cause).replaceAll(file, '');
  const match = (pattern: RegExp): string | undefined => pattern.exec(message)?.[1];

  const abi = match(/NODE_MODULE_VERSION (\d+)/) ?? facts.abi?.toString();
  if (abi && abi !== process.versions.modules) return mismatch(file, 'Node ABI', `ABI ${abi}`, cause);
  const level = match(/requires Node-API version (\d+)/);
  if (level) return mismatch(file, 'Node-API level', `Node-API ${level}`, cause);
  const symbol = match(/(?:undefined symbol|symbol not found[^:']*)[: ']+(\w+)/i) ?? match(/: (\w+): symbol not found/);
  if (symbol && /^_?(napi|node_api)_/.test(symbol))
    return mismatch(file, 'Node-API level', `a Node-API that has ${symbol}`, cause);
  if (symbol && /^_?_ZNK?(2v8|4node)/.test(symbol)) return mismatch(file, 'Node ABI', `a Node that has ${symbol}`, cause);

  if (match(/(libc\.musl|ld-musl)/)) return mismatch(file, 'libc', 'musl', cause);
  if (match(/(ld-linux|libc\.so\.6)/) && isMusl()) return mismatch(file, 'libc', 'glibc', cause);
  const glibc = match(/GLIBC_([\d.]+)' not found/);
  if (glibc) return { ...mismatch(file, 'libc', `glibc ${glibc}`, cause), running: describeRunning(glibcVersion()) };
  return { kind: 'FAILED', problem: `it did not load (${messageOf(cause).split('\n')[0]})`, path: file, cause };
}

/** For a place that has no addon for this process. Prebuilds for others make that a mismatch. */
export function failureOfLookup(place: string, cause?: unknown): Failure {
  const prebuilds = path.join(place, 'prebuilds');
  const builds = list(prebuilds).flatMap((target) =>
    list(path.join(prebuilds, target))
      .filter((name) => name.endsWith('.node'))
      .map((name) => `${target}/${name}`),
  );
  if (builds.length === 0) return { kind: 'MISSING', problem: 'no addon was found', path: place, cause };
  return { kind: 'MISMATCH', problem: 'none of its prebuilds fits', path: place, builtFor: builds.join(', '), cause };
}

export function describeRunning(libcVersion = ''): string {
  const { versions, platform, arch } = process;
  const libc = platform === 'linux' ? `, ${isMusl() ? 'musl' : 'glibc'} ${libcVersion}`.trimEnd() : '';
  return `Node ${versions.node} (ABI ${versions.modules}, Node-API ${versions.napi}) on ${platform}-${arch}${libc}`;
}

function otherPlatform(file: string, facts: AddonFacts, cause?: unknown): Failure {
  const unix = process.platform === 'darwin' || process.platform === 'win32' ? 'linux' : process.platform;
  return mismatch(file, 'platform', `${facts.system === 'elf' ? unix : facts.system}-${facts.arch}`, cause);
}

function isMusl(): boolean {
  try {
    return fs.readFileSync('/proc/self/maps', 'latin1').includes('/ld-musl-');
  } catch {
    return false;
  }
}

function glibcVersion(): string | undefined {
  return (process.report.getReport() as { header: { glibcVersionRuntime?: string } }).header.glibcVersionRuntime;
}

function list(directory: string): string[] {
  try {
    return fs.readdirSync(directory).sort();
  } catch {
    return [];
  }
}
