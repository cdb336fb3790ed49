import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import * as nodemap from '../../pure/nodemap.ts';
import * as osutil from '../../pure/osutil.ts';
import { project, ROOT } from '../support/project.mjs';
import { has, needs } from '../support/tools.mjs';
import { bundlePureTwins, OWN_ADDON } from './support.mjs';

const twins = { pure: { ...nodemap, ...osutil }, ...(has('addon') && { native: createRequire(import.meta.url)(OWN_ADDON) }) };
const key = (hex) => Buffer.from(hex.padEnd(40, '0'), 'hex');
const coded = (code) => expect.objectContaining({ code: `ERR_DEMANDLOAD_${code}` });

describe.each(Object.entries(twins))('the %s twin', (_, { Nodemap, statBatch, version }) => {
  test('has the declared version', () => {
    const { dual } = JSON.parse(fs.readFileSync(path.join(ROOT, 'package.json'), 'utf8')).demandload;
    expect([nodemap, osutil, ...Object.values(dual)].map((twin) => twin.version)).toEqual([version, version, version, version]);
  });

  test('writes big-endian blocks with the root last', () => {
    const map = new Nodemap();
    expect(map.takeAdded()).toHaveLength(0);
    map.set(key('1a'), 0x01020304);
    const leaf = `${'1a'.padEnd(40, '0')}01020304756d6761`.padEnd(128, '0');
    expect(Buffer.from(map.takeAdded()).toString('hex')).toBe(leaf + '0000000000000002'.padEnd(128, '0'));
  });

  test('appends only what changed, and every earlier length still loads', () => {
    const map = new Nodemap();
    for (let value = 0; value < 256; value++) map.set(key(value.toString(16).padStart(2, '0')), value);
    const before = map.takeAdded();
    map.set(key('7f'), 0x7f);
    expect(map.takeAdded()).toHaveLength(0);
    map.set(key('7f'), 1000);
    const added = map.takeAdded();
    expect(added).toHaveLength(3 * 64);
    expect(new Nodemap(before).get(key('7f'))).toBe(0x7f);
    expect(new Nodemap(Buffer.concat([before, added])).get(key('7f'))).toBe(1000);
  });

  test('finds a unique prefix', () => {
    const map = new Nodemap();
    map.set(key('abc1'), 1);
    map.set(key('abc2'), 2);
    expect(['abc1', 'ABC20', 'abc3', 'abc21', 'b'].map((prefix) => map.findPrefix(prefix))).toEqual([
      1,
      2,
      undefined,
      undefined,
      undefined,
    ]);
    expect(() => map.findPrefix('ab')).toThrow(coded('NODEMAP_AMBIGUOUS'));
  });

  test('never gives a wrong value after one bit flips', () => {
    const map = new Nodemap();
    const keys = ['11', '12', '2'].map(key);
    keys.forEach((each, index) => map.set(each, index));
    const bytes = map.takeAdded();
    const outcomes = new Set();
    for (let bit = 0; bit < bytes.length * 8; bit++) {
      const damaged = new Nodemap(bytes.with(bit >> 3, bytes[bit >> 3] ^ (1 << (bit & 7))));
      keys.forEach((each, index) => {
        try {
          const value = damaged.get(each);
          outcomes.add(value === index ? 'right' : value);
        } catch (error) {
          outcomes.add(error.code);
        }
      });
    }
    expect(outcomes).toEqual(new Set(['right', undefined, 'ERR_DEMANDLOAD_NODEMAP_DAMAGED']));
  });

  test('refuses a cycle and a part of a block', () => {
    const cycle = Buffer.alloc(128, '00000001', 'hex');
    expect(() => new Nodemap(cycle).get(key(''))).toThrow(coded('NODEMAP_DAMAGED'));
    expect(() => new Nodemap(cycle).set(key(''), 1)).toThrow(coded('NODEMAP_DAMAGED'));
    expect(() => new Nodemap(cycle.subarray(1))).toThrow(coded('NODEMAP_DAMAGED'));
  });

  test('refuses bad arguments', () => {
    const map = new Nodemap();
    const calls = [
      ...[null, 'text', [], new Uint16Array(64)].map((bytes) => () => new Nodemap(bytes)),
      ...[undefined, 'a'.repeat(20), new Uint8Array(19), new Int8Array(20)].flatMap((bad) => [
        () => map.get(bad),
        () => map.set(bad, 1),
      ]),
      ...[undefined, -1, 0.5, 2 ** 32, NaN, '1', 1n].map((value) => () => map.set(key(''), value)),
      ...[undefined, 1, '', 'g', 'a\0', 'a\n', '\u0161', 'a'.repeat(41)].map((prefix) => () => map.findPrefix(prefix)),
      ...[undefined, -1, 0.5, 2, 3, 2 ** 31].map((count) => () => statBatch(Buffer.from('a\0b'), count)),
      ...[undefined, 'a\0', new Uint8Array(0)].map((paths) => () => statBatch(paths, 1)),
    ];
    for (const call of calls) expect(call).toThrow(coded('ARGUMENT'));
  });
});

test('the twins agree on seeded operations, damaged bytes and stats', (context) => {
  needs(context, 'addon');
  const app = project({ 'pure.cjs': bundlePureTwins() });
  const run = app.node([path.join(import.meta.dirname, 'agree.mjs'), 'pure.cjs', OWN_ADDON, '30']);
  expect(run).toMatchObject({ status: 0, stderr: '' });
  for (const [outcome, count] of Object.entries(JSON.parse(run.stdout))) expect(count, outcome).toBeGreaterThan(100);
});
