import js from '@eslint/js';
import globals from 'globals';
import typescript from 'typescript-eslint';

export default [
  // The sample projects are the input of the applications that are timed, faults included.
  { ignores: ['bench/apps/projects', 'bench/workloads/.sealed'] },
  { ignores: ['dist', 'coverage', 'native/build', 'fixtures/typescript', 'bench/packages/typescript/*/out', '**/node_modules'] },
  js.configs.recommended,
  ...typescript.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: {
      eqeqeq: ['error', 'smart'],
      'no-nested-ternary': 'error',
      'max-len': ['error', { code: 130, ignoreStrings: true, ignoreTemplateLiterals: true, ignoreRegExpLiterals: true }],
    },
  },
  {
    files: ['src/**/*.ts', 'pure/**/*.ts'],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  { files: ['**/*.cjs', '**/*.cts'], rules: { '@typescript-eslint/no-require-imports': 'off' } },
];
