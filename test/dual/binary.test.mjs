import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { inspectAddon } from '../../src/dual/binary/inspect.ts';
import { project, ROOT } from '../support/project.mjs';

const prebuild = (target) => path.join(ROOT, 'node_modules/bufferutil/prebuilds', target, 'bufferutil.node');
const TARGETS = ['linux-x64', 'linux-arm64', 'darwin-x64', 'darwin-arm64', 'win32-x64', 'win32-ia32'];

const SYMBOL = 'node_api_module_get_api_version_v1';
const RETURN_99 = { x64: '554889e5b8630000005dc3', arm64: '600c8052c0035fd6' };

/** 512 bytes with the given little-endian words, strings and code at the given positions. */
function layOut(parts) {
  const bytes = Buffer.alloc(512);
  for (const [at, part] of Object.entries(parts)) {
    if (Array.isArray(part)) part.forEach((word, index) => bytes.writeUInt32LE(word, Number(at) + index * 4));
    else Buffer.from(part).copy(bytes, Number(at));
  }
  return bytes;
}

const mach = (arch) =>
  layOut({
    0: [0xfeedfacf, arch === 'x64' ? 0x1000007 : 0x100000c, 0, 8, 2, 32],
    32: [0x1b, 8, 2, 24, 100, 1, 200, 64],
    100: [1, 0x010f, 300],
    201: `_${SYMBOL}`,
    300: Buffer.from(RETURN_99[arch], 'hex'),
  });

const pe = layOut({
  0: 'MZ',
  60: [64, 0x4550, 0x18664, 0, 0, 0, 120, 0x20b],
  200: [0x1000, 100],
  220: [0x1000, 0, 256],
  280: [1, 0x1028, 0x102c, 0x1030, 0x1080, 0x1034, 0],
  308: SYMBOL,
  384: Buffer.from('b863000000c3', 'hex'),
});

test.each(TARGETS)('reads the platform of a real %s prebuild', (target) => {
  const [platform, arch] = target.split('-');
  expect(inspectAddon(prebuild(target))).toMatchObject({
    system: platform === 'linux' ? 'elf' : platform,
    arch,
    truncated: false,
  });
});

test('reads the Node-API level from Mach-O, universal and PE files', () => {
  const header = layOut({ 0: [0xcafebabe, 2, 0x100000c, 0, 512, 512, 0, 0x1000007, 0, 1024, 512] }).swap32();
  const app = project({ x64: mach('x64'), arm64: mach('arm64'), both: Buffer.concat([header, mach('arm64'), mach('x64')]), pe });
  expect(['x64', 'arm64', 'both', 'pe'].map((name) => inspectAddon(app.path(name)))).toMatchObject([
    { system: 'darwin', arch: 'x64', apiLevel: 99 },
    { system: 'darwin', arch: 'arm64', apiLevel: 99 },
    { system: 'darwin', arch: process.arch, apiLevel: 99 },
    { system: 'win32', arch: 'x64', apiLevel: 99 },
  ]);
});

test('a cut or scrambled file never makes it throw or hang', () => {
  const app = project();
  for (const target of TARGETS) {
    const whole = fs.readFileSync(prebuild(target));
    for (const length of [0, 3, 20, 63, 200, 5000]) {
      app.write({ cut: whole.subarray(0, length), scrambled: Buffer.from(whole).fill(0xff, length, length + 64) });
      expect(inspectAddon(app.path('cut')).truncated).toBe(target.startsWith('linux') && length >= 200);
      expect([8, undefined]).toContain(inspectAddon(app.path('scrambled')).apiLevel);
    }
  }
});
