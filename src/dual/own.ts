// demandload's own dual modules. This is on the warm path: the part 'dual' loads only to explain a failure under `c`.
import path from 'node:path';
import { Nodemap, version } from '../../pure/nodemap.ts';
import { statBatch } from '../../pure/osutil.ts';
import { codeOf } from '../base/errors.ts';
import { shared } from '../base/shared.ts';
import { policyFor, type Policy } from '../config/policy.ts';
import { readRange, realFs } from '../node/fs.ts';
import { HEAD_SIZE, isTruncated } from './binary/truncation.ts';
import { recordChoice } from './choices.ts';
import { dualPart } from './part.ts';

/** The smallest batch for which the native statBatch repays its dlopen. bench/twins.mjs shows the break-even. */
export const NATIVE_STAT_MINIMUM = 64;

type Osutil = Pick<typeof import('../../pure/osutil.ts'), 'statBatch'>;
type NodemapModule = Pick<typeof import('../../pure/nodemap.ts'), 'Nodemap'>;
type Twins = Osutil & NodemapModule;

const PURE: Twins = { statBatch, Nodemap };
const addon = shared('ownAddon', (): { tried?: true; twins?: Twins; file?: string; cause?: Error } => ({}));

export function loadOsutil(policy: Policy, batchSize: number): Osutil {
  return choose('osutil', policy, batchSize >= NATIVE_STAT_MINIMUM || addon.twins !== undefined);
}

/** A start makes too few lookups to repay a dlopen and a copy of the index. */
export function loadNodemap(policy: Policy): NodemapModule {
  return choose('nodemap', policy, false);
}

function choose(name: string, wholePolicy: Policy, nativeWins: boolean): Twins {
  if (__STANDALONE__) return PURE;
  const policy = policyFor(wholePolicy, 'demandload');
  const root = path.dirname(import.meta.dirname);
  const module = `${root}/pure/${name}.ts`;
  let reason = policy.name === 'py' ? 'the policy is py' : 'the pure twin is faster for this much work';
  let cause: Error | undefined;
  if (policy.name === 'c' || (policy.name === 'allow' && nativeWins)) {
    if (!addon.tried) open(`${root}/native`);
    if (addon.twins) {
      recordChoice({ packageName: 'demandload', module, policy, twin: 'native', reason: 'the addon loaded', addon: addon.file });
      return addon.twins;
    }
    const allowed = policy.name === 'c' ? addonsAreAllowed() : codeOf(addon.cause) !== 'ERR_DLOPEN_DISABLED';
    if (policy.name === 'c' && allowed) {
      const declaration = { packageName: 'demandload', pure: module, native: `${root}/native`, version };
      return dualPart().chooseTwin(declaration, wholePolicy).native as unknown as Twins;
    }
    reason = allowed ? 'the addon did not load' : 'this process may not load addons';
    cause = addon.cause;
  }
  recordChoice({ packageName: 'demandload', module, policy, twin: 'pure', reason, cause });
  return PURE;
}

/**
 * The file that node-gyp-build would find, without listing directories. Like it, this takes only Alpine for musl.
 * The glibc prebuild uses so little of libc that musl's loader accepts it too, which serves the other musl systems.
 */
function addonFile(directory: string): string {
  const compiled = `${directory}/build/Release/demandload.node`;
  if (exists(compiled)) return compiled;
  const prebuild = `${directory}/prebuilds/${process.platform}-${process.arch}/demandload`;
  if (process.platform !== 'linux') return `${prebuild}.node`;
  return `${prebuild}.${exists('/etc/alpine-release') ? 'musl' : 'glibc'}.node`;
}

function open(directory: string): void {
  addon.tried = true;
  try {
    const file = addonFile(directory);
    const fd = realFs.openSync(file, 'r');
    try {
      if (isTruncated(readRange(fd, 0, HEAD_SIZE), realFs.fstatSync(fd).size)) throw new Error(`${file} is cut short`);
    } finally {
      realFs.closeSync(fd);
    }
    const module = { exports: {} as Twins & { version?: unknown } };
    process.dlopen(module, path.toNamespacedPath(file));
    if (module.exports.version !== version) throw new Error(`${file} has version ${module.exports.version}, not ${version}`);
    addon.twins = module.exports;
    addon.file = file;
  } catch (error) {
    addon.cause = error as Error;
  }
}

function exists(file: string): boolean {
  return realFs.lstatSync(file, { throwIfNoEntry: false }) !== undefined;
}

/** Under --no-addons, or --permission without --allow-addons, dlopen refuses before it looks at its arguments. */
function addonsAreAllowed(): boolean {
  try {
    process.dlopen({}, import.meta.dirname);
  } catch (error) {
    return codeOf(error) !== 'ERR_DLOPEN_DISABLED';
  }
  return true;
}
