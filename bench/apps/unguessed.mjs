// Builds a demandload whose planner ignores every guess: it takes for harmless whatever cannot be followed, may fail, or reads
// what may be changed. That is unsound, and shows what the sharpest analysis could gain. An own file that checks its input
// still runs early.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { ROOT } from '../measure.mjs';

const SKIPS = {
  '#makeEarly(vertex: Vertex, reason: Reason): void {':
    "if (reason.kind === 'guess' && !reason.text.includes(', depending on ')) return;",
  '#tie(vertex: Vertex, owner: string, reason: Reason): void {': "if (reason.kind === 'guess') return;",
};

/** Returns the flags that turn it on. */
export function buildUnguessed(scratch) {
  const folder = path.join(scratch, 'demandload');
  for (const name of ['src', 'pure', 'native', 'build.mjs', 'package.json', 'tsconfig.json', 'scripts'])
    fs.cpSync(path.join(ROOT, name), path.join(folder, name), { recursive: true });
  fs.symlinkSync(path.join(ROOT, 'node_modules'), path.join(folder, 'node_modules'));
  const file = path.join(folder, 'src/compile/schedule/verdicts.ts');
  for (const [head, skip] of Object.entries(SKIPS)) {
    const text = fs.readFileSync(file, 'utf8');
    if (!text.includes(head)) throw new Error(`src/compile/schedule/verdicts.ts no longer has ${head}`);
    fs.writeFileSync(file, text.replace(head, head + skip));
  }
  execFileSync(process.execPath, ['build.mjs'], { cwd: folder });
  // Node gives some warnings only for code outside node_modules, and the build refuses to run inside.
  const installed = path.join(scratch, 'node_modules/demandload');
  fs.mkdirSync(path.dirname(installed));
  fs.renameSync(folder, installed);
  return ['--import', path.join(installed, 'dist/register.mjs')];
}
