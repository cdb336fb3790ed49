// What `npm start` shows: one real program, plain and lazy.
import fs from 'node:fs';
import path from 'node:path';
import { measure, REGISTER, ROOT, runOnce } from './measure.mjs';

const program = 'bench/workloads/lodash.mjs';
const plain = { args: [program], cwd: ROOT };
const lazy = { args: [...REGISTER, program], cwd: ROOT };
const { stdout } = runOnce(plain);
const { totals } = JSON.parse(runOnce({ args: ['dist/cli.cjs', 'report', '-T', 'json', program], cwd: ROOT }).stdout);
const times = measure({ plain: { ...plain, stdout }, lazy: { ...lazy, stdout } }, { rounds: 7 });

const row = (command, modules, { median }) =>
  `${command.padEnd(64)}${String(modules).padStart(11)}${median.toFixed(0).padStart(7)} ms`;
console.log(
  `${program}\n\n${fs.readFileSync(path.join(ROOT, program), 'utf8').replace(/^(?=.)/gm, '    ')}\nBoth runs print ${stdout}`,
);
console.log(`${''.padEnd(64)}modules run      time`);
console.log(row(`node ${program}`, totals.modules, times.plain));
console.log(row(`node ${lazy.args.join(' ')}`, totals.run, times.lazy));
console.log(`\n${(times.plain.median / times.lazy.median).toFixed(1)} times as fast, with a warm cache.`);
