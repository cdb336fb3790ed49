// The layers of src/, from the top. An import, of types too, must point to a later line. docs/architecture.md explains them.
const LAYERS = [
  ['host', 'cli', 'vitest'],
  ['setup'],
  ['hooks', 'trace'],
  ['compile', 'run'],
  ['seam', 'resolve'],
  ['cache'],
  ['archive', 'dual'],
  ['config'],
  ['boot'],
  ['plan'],
  ['node'],
  ['base'],
];
const COMPILE_LAYERS = [['scan'], ['typescript'], ['effects', 'schedule', 'rewrite'], ['syntax'], ['builtins']];

const rulesFor = (root, layers) =>
  layers.flatMap((folders, depth) =>
    folders.map((folder) => ({
      name: `${folder}-points-down`,
      severity: 'error',
      from: { path: `^${root}/${folder}/` },
      to: { path: `^${root}/`, pathNot: `^${root}/(${[folder, ...layers.slice(depth + 1).flat()].join('|')})/` },
    })),
  );

export default {
  forbidden: [
    ...rulesFor('src', LAYERS),
    ...rulesFor('src/compile', COMPILE_LAYERS),
    {
      name: 'every-folder-has-a-layer',
      severity: 'error',
      from: { path: '^src/[^/]+/', pathNot: `^src/(${LAYERS.flat().join('|')})/` },
      to: {},
    },
    { name: 'twins-stay-low', severity: 'error', from: { path: '^pure/' }, to: { path: '^src/', pathNot: '^src/(node|base)/' } },
    // The parts of the effect interpreter call each other.
    { name: 'no-cycle', severity: 'error', from: { pathNot: '^src/compile/effects/' }, to: { circular: true } },
  ],
  options: { includeOnly: '^(src|pure)/', tsPreCompilationDeps: true, tsConfig: { fileName: 'tsconfig.json' } },
};
