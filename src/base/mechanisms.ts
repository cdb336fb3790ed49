// The mechanisms that only add speed. `bench/apps/run.mjs --mechanisms` turns each off in turn, to show what it earns.

/** They defer more modules on a warm start. */
export const WARM = ['circles', 'aliases', 'passing', 'holes', 'hollow', 'survey', 'conditions', 'evidence'] as const;
/** They shorten a first run. */
export const COLD = ['node-roots', 'node-graphs', 'lone-root', 'unplanned', 'quick-search', 'stat-cache'] as const;

/** No setting: the names change with the code. */
export const MECHANISMS_OFF = process.env.DEMANDLOAD_INTERNAL_OFF?.split(',') ?? [];

export function isOn(mechanism: (typeof WARM | typeof COLD)[number]): boolean {
  return !MECHANISMS_OFF.includes(mechanism);
}
