import { policyFor, type Policy } from '../config/policy.ts';
import type { DualDeclaration } from '../plan/dual.ts';
import type { Opened } from './addon.ts';
import { recordChoice } from './choices.ts';
import { addonError } from './explain.ts';
import { describeRunning, mismatch, type Failure } from './failure.ts';
import { openNative } from './native-package.ts';
import type { Exports, TwinChoice } from './types.ts';

export type Twin = { native: Exports } | { native?: undefined; cause?: Error };

/** Loads the native twin if the policy allows it. With no `native` in the result, the caller runs the pure twin. */
export function chooseTwin(declaration: DualDeclaration, policy: Policy): Twin {
  const { choice, exports } = tryDeclared(declaration, policy);
  recordChoice(choice);
  if (choice.twin === 'none') throw choice.cause;
  return exports ? { native: exports } : { cause: choice.cause };
}

export function tryDeclared(declaration: DualDeclaration, policy: Policy): Outcome {
  return decide(declaration.packageName, declaration.pure, policy, () => {
    const opened = openNative(declaration);
    const failure = opened.failure ?? checkExports(opened.file, opened.exports, declaration);
    return failure ? { failure } : opened;
  });
}

export interface Outcome {
  choice: TwinChoice;
  exports?: Exports;
}

/** The policy itself, for declared modules and unmodified packages alike. */
export function decide(packageName: string | undefined, module: string, policy: Policy, open: () => Opened): Outcome {
  const about = { packageName, module, policy: policyFor(policy, packageName) };
  if (about.policy.name === 'py') return { choice: { ...about, twin: 'pure', reason: 'the policy is py' } };
  const opened = open();
  if (!opened.failure)
    return { choice: { ...about, twin: 'native', reason: 'the addon loaded', addon: opened.file }, exports: opened.exports };
  const cause = addonError(opened.failure, packageName, module, policy);
  return { choice: { ...about, twin: about.policy.name === 'c' ? 'none' : 'pure', reason: opened.failure.problem, cause } };
}

function checkExports(file: string, exports: Exports, { version }: DualDeclaration): Failure | undefined {
  if (Object(exports) !== exports) return { kind: 'FAILED', problem: 'it exports neither an object nor a function', path: file };
  if (version === undefined || exports.version === version) return undefined;
  return {
    ...mismatch(file, 'API version', describeVersion(exports.version)),
    running: `${describeVersion(version)}, in ${describeRunning()}`,
  };
}

/** Quotes a string, to tell "1" from 1. */
function describeVersion(version: unknown): string {
  return `version ${typeof version === 'string' ? JSON.stringify(version) : String(version ?? '(none exported)')}`;
}
