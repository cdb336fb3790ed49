import path from 'node:path';
import { demandloadError, messageOf, type CodedError } from '../base/errors.ts';
import { policyFor, type Policy } from '../config/policy.ts';
import type { DualDeclaration } from '../plan/dual.ts';
import { describeRunning, type Failure } from './failure.ts';

/** The error of an addon that cannot be used: thrown under `c`, and kept as the cause of a fallback under `allow`. */
export function addonError(failure: Failure, packageName: string | undefined, pure: string, policy: Policy): CodedError {
  const { name, source } = policyFor(policy, packageName);
  const facts = {
    'built for': failure.builtFor,
    running: failure.running ?? describeRunning(),
    native: failure.path,
    pure,
    policy: source === 'the default' ? `${name}, the default` : `${name}, set by ${source}`,
    remedy: remedy(failure, packageName, policy),
  };
  const lines = Object.entries(facts).flatMap(([label, text]) => (text ? `  ${`${label}:`.padEnd(11)}${text}` : []));
  const message = [`The native twin of ${packageName ?? pure} cannot be used: ${failure.problem}.`, ...lines].join('\n');
  return demandloadError(
    `ERR_DEMANDLOAD_ADDON_${failure.kind}`,
    message,
    failure.cause === undefined ? {} : { cause: failure.cause },
  );
}

function howToBuild(packageName: string | undefined): string {
  if (!packageName) return 'build it on this machine';
  // demandload has no install script for `npm rebuild` to run.
  const command =
    packageName === 'demandload' ? `node ${path.join(import.meta.dirname, '../native/build.mjs')}` : `npm rebuild ${packageName}`;
  return `reinstall it, or build it here with \`${command}\``;
}

function remedy(failure: Failure, packageName: string | undefined, policy: Policy): string {
  const repair = failure.kind === 'DISABLED' ? 'lift that restriction' : howToBuild(packageName);
  if (policyFor(policy, packageName).name !== 'c') return repair;
  if (!packageName) return `${repair}; or accept the pure twin with DEMANDLOAD_POLICY=allow`;
  const others = policy.packages.filter((entry) => entry.package.toLowerCase() !== packageName.toLowerCase());
  const setting = [policy.default.name, ...others.map((entry) => `${entry.package}=${entry.name}`), `${packageName}=allow`];
  return `${repair}; or accept the pure twin with DEMANDLOAD_POLICY=${setting.join(',')}`;
}

/**
 * What to throw when the pure twin throws. After a fallback, the native twin's failure goes with it as `nativeCause`.
 * An Error keeps its identity, so that code that catches it sees what it would see with no loader.
 */
export function explainPureFailure(error: unknown, declaration: Pick<DualDeclaration, 'pure'>, cause?: Error): unknown {
  if (!cause) return error;
  if (error instanceof Error && Reflect.set(error, 'nativeCause', cause)) return error;
  const message = `The pure twin ${declaration.pure} threw: ${messageOf(error)}\n${cause.message}`;
  return Object.assign(demandloadError('ERR_DEMANDLOAD_PURE_TWIN', message, { cause: error }), { nativeCause: cause });
}
