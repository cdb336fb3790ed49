// The layers of src/, from the top. An import, of types too, must point to a later line. docs/architecture.md explains them.
const LAYERS = [
  ['host', 'cli', 'vitest'],
  ['runtime'],
  ['hooks', 'trace'],
  ['link'],
  ['scan'],
  ['resolve', 'effects', 'rewrite', 'plan'],
  ['cache'],
  ['archive', 'dual'],
  ['config', 'syntax'],
  ['boot'],
  ['node'],
  ['builtins'],
  ['model'],
  ['base'],
];

const layerRules = LAYERS.flatMap((folders, depth) =>
  folders.map((folder) => ({
    name: `${folder}-points-down`,
    severity: 'error',
    from: { path: `^src/${folder}/` },
    to: { path: '^src/', pathNot: `^src/(${[folder, ...LAYERS.slice(depth + 1).flat()].join('|')})/` },
  })),
);

export default {
  forbidden: [
    ...layerRules,
    {
      name: 'every-folder-has-a-layer',
      severity: 'error',
      from: { path: '^src/[^/]+/', pathNot: `^src/(${LAYERS.flat().join('|')})/` },
      to: {},
    },
    { name: 'twins-stay-low', severity: 'error', from: { path: '^pure/' }, to: { path: '^src/', pathNot: '^src/(node|base)/' } },
    // The parts of the effect interpreter call each other.
    { name: 'no-cycle', severity: 'error', from: { pathNot: '^src/effects/' }, to: { circular: true } },
  ],
  options: { includeOnly: '^(src|pure)/', tsPreCompilationDeps: true, tsConfig: { fileName: 'tsconfig.json' } },
};
