// The modules that the plugin hands to vitest. They reach demandload through Node's own `require`, never through Vite.
import { spawnSync } from 'node:child_process';
import path from 'node:path';
import { demandloadError } from '../base/errors.ts';
import { exportText } from '../base/export-text.ts';
import { policyFor, type Policy } from '../config/policy.ts';
import type { DualDeclaration } from '../plan/dual.ts';

function requireCode(name: string): string {
  const file = JSON.stringify(path.join(import.meta.dirname, `${name}.cjs`));
  return `process.getBuiltinModule('node:module').createRequire(${file})(${file})`;
}

function chooseTwinCode(declaration: DualDeclaration, policy: Policy): string {
  return `${requireCode('dual')}.chooseTwin(${JSON.stringify(declaration)}, ${JSON.stringify(policy)})`;
}

/** A worker's entry is vitest's, so the project's own setting has to be handed over. */
export function setupModule(projectPolicy: unknown): string {
  return `${requireCode('index')}.enable(${JSON.stringify({ mode: 'off', policy: projectPolicy })});\n`;
}

/** Under `c` with no usable addon, `names` is empty and the module throws the policy's error when it is imported. */
export function nativeModule(declaration: DualDeclaration, policy: Policy, names: string[]): string {
  const named = names.filter((name) => name !== 'default');
  const values = [
    names.includes('default') ? 'native.default' : 'native',
    ...named.map((name) => `native[${JSON.stringify(name)}]`),
  ];
  return [
    `const { native, cause } = ${chooseTwinCode(declaration, policy)};`,
    'if (!native) throw cause;',
    exportText(['default', ...named], (pattern) => `${pattern} = [${values.join()}]`),
  ].join('\n');
}

/**
 * The names that the addon exports, or undefined if the pure twin is to run. A child process finds out: in vitest's own,
 * the addon could not be unloaded for a rebuild, and its crash would end the run.
 */
export function nativeNames(declaration: DualDeclaration, policy: Policy): string[] | undefined {
  const script = `let names = [];
    try {
      const { native } = ${chooseTwinCode(declaration, policy)};
      names = native ? Object.getOwnPropertyNames(native) : null;
    } catch {}
    require('node:fs').writeSync(3, JSON.stringify(names));
    process.exit();`;
  const run = spawnSync(process.execPath, ['--input-type=commonjs'], {
    input: script,
    stdio: ['pipe', 'ignore', 'pipe', 'pipe'],
    encoding: 'utf8',
  });
  if (run.status === 0) return JSON.parse(run.output[3] ?? 'null') ?? undefined;
  const ending = run.error?.message ?? run.signal ?? `exit code ${run.status}`;
  const { name } = policyFor(policy, declaration.packageName);
  throw demandloadError(
    'ERR_DEMANDLOAD_ADDON_FAILED',
    `The process that loaded ${declaration.native} under the policy ${name} ended with ${ending}\n${run.stderr ?? ''}`,
  );
}
