// Command lines of real CLIs, run in sample/. `status` is the exit code that plain Node gives, where it is not 0.
const bin = (file, ...args) => [`../node_modules/${file}`, ...args];
const npm = (...args) => ({ args: bin('npm/bin/npm-cli.js', ...args) });

export const COMMANDS = {
  'npm-pack': npm('pack', '--dry-run', '--json'),
  'npm-tree': npm('ls', 'acorn', '--prefix', '..'),
  'npm-run': npm('run', 'greet'),
  prettier: { args: bin('prettier/bin/prettier.cjs', 'main.js', 'typed.ts', 'style.scss', 'package.json') },
  tsc: { args: bin('typescript/bin/tsc', '--noEmit', '--strict', '--lib', 'es5', '--typeRoots', '.', 'typed.ts'), status: 2 },
  rollup: { args: bin('rollup/dist/bin/rollup', 'main.js', '--format', 'cjs', '--silent') },
  terser: { args: bin('terser/bin/terser', 'shapes.js', '--module', '--compress', '--mangle') },
  sass: { args: bin('sass/sass.js', 'style.scss') },
  less: { args: bin('less/bin/lessc', 'style.less') },
  mocha: { args: bin('mocha/bin/mocha.js', '--reporter', 'tap', 'specs/mocha.mjs') },
  'mocha-parallel': { args: bin('mocha/bin/mocha.js', '--reporter', 'tap', '--parallel', '--jobs', '2', 'specs/mocha.mjs') },
  ava: { args: bin('ava/entrypoints/cli.mjs', '--tap', 'specs/ava.mjs') },
  jest: {
    args: bin('jest/bin/jest.js', '--json', '--no-watchman', '--no-cache', '--testRegex', 'specs/jest.cjs'),
    status: 1,
    normalise: (text) => text.match(/"(status|fullName)":"[^"]*"/g)?.join('\n'),
  },
};
