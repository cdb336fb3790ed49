// Runs the twins' property tests, damaged index bytes included, on a build with AddressSanitizer and UBSan. Linux only.
//   node test/dual/sanitize.mjs [SEEDS]
import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { bundlePureTwins, compile } from './support.mjs';

const sources = ['addon.c', 'nodemap.c', 'osutil.c'].map((name) => path.join(import.meta.dirname, '../../native', name));
const flags = ['-g', '-O1', '-Wall', '-Wextra', '-Werror', '-fsanitize=address,undefined', '-fno-sanitize-recover=all'];
const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'demandload-asan-'));
try {
  const [pure, addon] = ['pure.cjs', 'addon.node'].map((name) => path.join(folder, name));
  fs.writeFileSync(pure, bundlePureTwins());
  fs.writeFileSync(addon, compile(sources, flags));
  const runtime = execFileSync('cc', ['-print-file-name=libasan.so'], { encoding: 'utf8' }).trim();
  // Node itself leaves memory for the system to reclaim, which would be reported as leaks.
  const env = { ...process.env, LD_PRELOAD: runtime, ASAN_OPTIONS: 'detect_leaks=0' };
  const args = [path.join(import.meta.dirname, 'agree.mjs'), pure, addon, process.argv[2] ?? '1000'];
  process.exitCode = spawnSync(process.execPath, args, { env, stdio: 'inherit' }).status ?? 1;
} finally {
  fs.rmSync(folder, { recursive: true });
}
