export { demandload, type PluginOptions } from './plugin.ts';
export { withPolicies } from './projects.ts';
