import { expect, test } from 'vitest';
import { governedPackages, policyFor, readPolicy } from '../../src/config/policy.ts';
import { findDualDeclaration } from '../../src/dual/declaration.ts';

const read = ({ file, option, env }) =>
  readPolicy({ file: '/app/package.json', settings: { policy: file } }, { DEMANDLOAD_POLICY: env }, option);

test.each([
  [{}, 'allow', 'the default'],
  [{ env: ' ' }, 'allow', 'the default'],
  [{ file: 'Pure' }, 'py', '/app/package.json'],
  [{ file: 'py', option: 'c' }, 'c', 'the policy option'],
  [{ file: 'py', option: 'allow', env: ' NATIVE ' }, 'c', 'DEMANDLOAD_POLICY'],
  [{ env: 'LIB = c , py,' }, 'c', 'DEMANDLOAD_POLICY'],
  [{ file: { default: 'py', lib: 'c' } }, 'c', '/app/package.json'],
  [{ file: { '*': 'py', other: 'c' } }, 'py', '/app/package.json'],
  [{ file: 'lib=c', env: 'other=py' }, 'c', '/app/package.json'],
  [{ file: 'lib=c', env: 'py' }, 'py', 'DEMANDLOAD_POLICY'],
])('%j gives lib the policy %s from %s', (sources, name, source) => {
  expect(policyFor(JSON.parse(JSON.stringify(read(sources))), 'lib')).toMatchObject({ name, source });
});

test.each([
  [{ env: 'python' }, /DEMANDLOAD_POLICY: "python" is not a policy.*c \(or native\), allow and py \(or pure\)/],
  [{ env: 'constructor' }, /is not a policy/],
  [{ env: 'lib=' }, /"" is not a policy/],
  [{ env: '=c' }, /"" is not the name of a package/],
  [{ env: 'py;lib=c' }, /"py;lib" is not the name of a package/],
  [{ env: 'c,py' }, /set to both c and py/],
  [{ file: ['c'], env: 'c' }, /\/app\/package.json: it must be a string or an object/],
  [{ option: { lib: true } }, /the policy option: true is not a policy/],
])('%j is refused', (sources, message) => {
  expect(() => read(sources)).toThrow(
    expect.objectContaining({ code: 'ERR_DEMANDLOAD_SETTING', message: expect.stringMatching(message) }),
  );
});

test('only packages with a fallback, and a policy other than allow, are governed', () => {
  expect(governedPackages(read({}))).toEqual([]);
  expect(governedPackages(read({ env: 'keccak=c,@scope/lib=py,demandload=c,other=allow' }))).toEqual(['keccak', '@scope/lib']);
  expect(governedPackages(read({ file: 'lib=allow', env: 'py,keccak=allow' }))).toEqual([
    'bufferutil',
    'utf-8-validate',
    'msgpackr',
    'cbor-x',
    'secp256k1',
    'lib',
    '*',
  ]);
});

const declared = (dual, file = '/lib/pure/sum.ts') =>
  findDualDeclaration('/lib/package.json', { name: 'lib', demandload: { dual } }, file);

test.each(['./pure/sum.ts', 'pure/sum.ts', '.\\pure\\sum.ts'])('%s declares the file', (key) => {
  const dual = { [key]: { native: '.', version: 0 } };
  expect(declared(dual)).toStrictEqual({ packageName: 'lib', pure: '/lib/pure/sum.ts', native: '/lib', version: 0 });
  expect(declared(dual, '/lib/index.ts')).toBeUndefined();
});

test.each([
  [['./sum.js'], 'it is not an object'],
  [{ './sum.js': '.' }, 'the value of "./sum.js" is not an object'],
  [{ './sum.js': {} }, '"./sum.js" needs "native"'],
  [{ './sum.js': { native: '.', verison: 1 } }, '"./sum.js" has the unknown field "verison"'],
  [{ './sum.js': { native: '.', version: [1] } }, '"version" of "./sum.js" must be a number or a string'],
  [{ '../lib2/sum.js': { native: '.' } }, '"../lib2/sum.js" is not a file inside the package'],
  [{ './sum': { native: '.' } }, '"./sum" must name one JavaScript or TypeScript file'],
  [{ './pure/*.js': { native: '.' } }, '"./pure/*.js" must name one'],
  [{ './a.js': { native: '.' }, 'a.js': { native: '.' } }, '"a.js" is declared twice'],
])('the declaration %j is refused', (dual, problem) => {
  expect(() => declared(dual)).toThrow(`Invalid "demandload".dual in /lib/package.json: ${problem}`);
});
