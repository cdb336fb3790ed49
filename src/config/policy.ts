import { demandloadError } from '../base/errors.ts';
import { isRecord } from '../base/is-record.ts';
import type { Project } from './project.ts';

/** `c`: the native twin or an error. `allow`: native, else pure. `py`: pure, and the addon is never opened. */
export type PolicyName = 'c' | 'allow' | 'py';

/** A policy as users write it: `"py,bufferutil=c"`, or `{ "default": "py", "bufferutil": "c" }`. */
export type PolicySetting = string | Record<string, string>;

export interface PolicyChoice {
  name: PolicyName;
  /** Where it was set: `DEMANDLOAD_POLICY`, `the policy option`, the path of a package.json, or `the default`. */
  source: string;
}

export interface Policy {
  default: PolicyChoice;
  /** Every package that any source names, with the choice that holds for it. */
  packages: (PolicyChoice & { package: string })[];
}

const NAMES: Record<string, PolicyName> = { c: 'c', native: 'c', allow: 'allow', py: 'py', pure: 'py' };

/** Unmodified packages that catch the failure of their addon and go on in JavaScript. */
export const WITH_FALLBACK = ['bufferutil', 'utf-8-validate', 'msgpackr', 'cbor-x', 'keccak', 'secp256k1'];

/** Among the governed packages, it stands for each one that has a WebAssembly twin installed. */
export const WITH_WASM_TWIN = '*';

/** Reads package.json, then `override`, then the environment. A later source's default replaces all earlier choices. */
export function readPolicy(project: Project | undefined, env: NodeJS.ProcessEnv, override?: unknown): Policy {
  const policy: Policy = { default: { name: 'allow', source: 'the default' }, packages: [] };
  if (project?.settings.policy != null) apply(policy, project.settings.policy, project.file);
  if (override != null) apply(policy, override, 'the policy option');
  if (env.DEMANDLOAD_POLICY) apply(policy, env.DEMANDLOAD_POLICY, 'DEMANDLOAD_POLICY');
  return policy;
}

export function policyFor(policy: Policy, packageName: string | undefined): PolicyChoice {
  const wanted = packageName?.toLowerCase();
  return policy.packages.find((entry) => entry.package.toLowerCase() === wanted) ?? policy.default;
}

/** The unmodified packages that must be guarded before they run. */
export function governedPackages(policy: Policy): string[] {
  if (policy.default.name === 'allow' && policy.packages.length === 0) return [];
  const listed = policy.packages.flatMap((entry) => [entry.package, entry.package.toLowerCase()]);
  const governed = [...WITH_FALLBACK, ...listed].filter(
    (name) => name.toLowerCase() !== 'demandload' && policyFor(policy, name).name !== 'allow',
  );
  // ws catches whatever bufferutil throws, so the error has to come before ws runs.
  if (policyFor(policy, 'bufferutil').name === 'c') governed.push('ws');
  if (policy.default.name !== 'allow') governed.push(WITH_WASM_TWIN);
  return [...new Set(governed)];
}

function apply(policy: Policy, setting: unknown, source: string): void {
  const given = new Map<string, PolicyChoice & { package: string }>();
  for (const [rawKey, value] of entriesOf(setting, source)) {
    const key = rawKey.trim();
    const word = typeof value === 'string' ? value.trim().toLowerCase() : '';
    if (!Object.hasOwn(NAMES, word)) throw invalid(source, `${JSON.stringify(value)} is not a policy`);
    const target = key === '*' ? 'default' : key.toLowerCase();
    if (!/^(@\w[\w.-]*\/)?\w[\w.-]*$/.test(target)) throw invalid(source, `${JSON.stringify(key)} is not the name of a package`);
    const earlier = given.get(target)?.name;
    if (earlier && earlier !== NAMES[word]) throw invalid(source, `${target} is set to both ${earlier} and ${NAMES[word]}`);
    given.set(target, { package: key, name: NAMES[word], source });
  }
  const general = given.get('default');
  given.delete('default');
  if (general) policy.default = { name: general.name, source };
  const kept = policy.packages.filter((entry) => !given.has(entry.package.toLowerCase()));
  policy.packages = [...kept.map((entry) => (general ? { ...entry, ...policy.default } : entry)), ...given.values()];
}

function entriesOf(setting: unknown, source: string): [string, unknown][] {
  if (isRecord(setting)) return Object.entries(setting);
  if (typeof setting !== 'string') throw invalid(source, 'it must be a string or an object');
  return setting
    .split(',')
    .filter((item) => item.trim() !== '')
    .map((item) => {
      const equals = item.indexOf('=');
      return [equals < 0 ? 'default' : item.slice(0, equals), item.slice(equals + 1).trim()];
    });
}

function invalid(source: string, problem: string): Error {
  return demandloadError(
    'ERR_DEMANDLOAD_SETTING',
    `Invalid policy in ${source}: ${problem}. ` +
      'The valid values are c (or native), allow and py (or pure), for all packages or for one, as in "py,bufferutil=c"',
  );
}
