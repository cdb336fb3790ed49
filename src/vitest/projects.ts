import type { ViteUserConfig } from 'vitest/config' with { 'resolution-mode': 'import' };
import { demandloadError } from '../base/errors.ts';
import { isRecord } from '../base/is-record.ts';
import { demandload } from './plugin.ts';

/** Turns a vitest config into one that runs every test once per policy, each in a project named after it. */
export function withPolicies(config: ViteUserConfig = {}, policies: string[] = ['c', 'py']): ViteUserConfig {
  if (!isRecord(config as unknown) || 'then' in config) {
    throw invalid('takes a config object first. In a config function, call it on the object that you return');
  }
  if (
    !Array.isArray(policies) ||
    policies.length === 0 ||
    policies.some((policy) => typeof policy !== 'string' || !policy.trim())
  ) {
    throw invalid('takes a list of policies second, as in ["c", "py"]');
  }
  if (config.test?.projects)
    throw invalid('cannot split a config that has projects. Add demandload({ policy }) to the plugins of each');
  const { name } = config.test ?? {};
  const label = typeof name === 'object' ? name.label : name;
  const projects = policies.map((policy) => ({
    extends: true as const,
    plugins: [demandload({ policy })],
    test: { name: label ? `${label}:${policy}` : policy },
  }));
  return { ...config, test: { ...config.test, projects } };
}

function invalid(problem: string): Error {
  return demandloadError('ERR_DEMANDLOAD_ARGUMENT', `withPolicies() ${problem}`);
}
