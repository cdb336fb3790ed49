// Starts a generated TypeScript project from source, against tsx and jiti: on a first run, after an edit of one file, and warm.
//   node bench/typescript.mjs [--node BINARY] [--rounds N] [--features N]
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { REGISTER, ROOT, describeMachine, install, measure, printTable, runOnce } from './measure.mjs';

const PACKAGES = path.join(ROOT, 'bench/packages');
const { values } = parseArgs({
  options: {
    node: { type: 'string', default: process.execPath },
    rounds: { type: 'string', default: '7' },
    features: { type: 'string', default: '100' },
  },
});

/** Four files: types, a schema, a service and their barrel. A quarter need generated code; the rest only lose their types. */
function feature(n) {
  const folder = `src/features/f${n}`;
  return {
    [`${folder}/types.ts`]: `export interface Order${n} {\n  id: number;\n  placed: string;\n  lines: { price: number; count: number }[];\n}\n`,
    [`${folder}/schema.ts`]: `import { z } from 'zod';
import { Order${n} } from './types';

export function parseOrder${n}(input: unknown): Order${n} {
  const line = z.object({ price: z.number().positive(), count: z.number().int() });
  return z.object({ id: z.number(), placed: z.string(), lines: z.array(line) }).parse(input);
}
`,
    [`${folder}/service.ts`]: `import { DateTime } from 'luxon';
import { stringify } from 'yaml';
import { round } from '@/shared/money';
import { parseOrder${n} } from './schema';
import { Order${n} } from './types';

export enum State${n} {
  Open = 'open',
  Paid = 'paid',
}

export class Orders${n} {
  private readonly orders = new Map<number, Order${n}>();

  constructor(private readonly taxRate: number) {}

  add(input: unknown): State${n} {
    const order = parseOrder${n}(input);
    this.orders.set(order.id, order);
    return order.lines.length > 0 ? State${n}.Open : State${n}.Paid;
  }

  total(id: number): number {
    const lines = this.orders.get(id)?.lines ?? [];
    return round(lines.reduce((sum, { price, count }) => sum + price * count, 0) * (1 + this.taxRate));
  }

  report(): string {
    const rows = [...this.orders.values()].map(({ id, placed }) => ({
      id,
      week: DateTime.fromISO(placed).weekNumber,
      total: this.total(id),
    }));
    return stringify(rows);
  }
}
`,
    [`${folder}/index.ts`]: `export * from './schema';\nexport * from './service';\nexport type { Order${n} } from './types';\n`,
  };
}

const money = (edit) =>
  `const EDIT: number = ${edit};\nexport const round = (value: number): number => Math.round(value * 100) / 100 + EDIT * 0;\n`;

function generate(count) {
  const numbers = Array.from({ length: count }, (_, n) => n);
  return Object.assign({}, ...numbers.map(feature), {
    'package.json': '{ "type": "module" }',
    'tsconfig.json': JSON.stringify({
      compilerOptions: { target: 'es2022', module: 'preserve', strict: true, paths: { '@/*': ['./src/*'] } },
    }),
    'src/shared/money.ts': money(0),
    'src/features/index.ts': numbers.map((n) => `export * from './f${n}';\n`).join(''),
    'src/main.ts': `import { Command } from 'commander';
import { Orders0 } from '@/features';

const program = new Command();
program.command('total').action(() => {
  const orders = new Orders0(0.2);
  console.log(orders.add({ id: 1, placed: '2024-05-01', lines: [{ price: 2.5, count: 3 }] }), orders.total(1));
});
program.parse();
`,
  });
}

install(PACKAGES);
const cwd = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'demandload-typescript-')));
try {
  const files = generate(Number(values.features));
  const write = (name, text) => {
    fs.mkdirSync(path.dirname(path.join(cwd, name)), { recursive: true });
    fs.writeFileSync(path.join(cwd, name), text);
  };
  for (const [name, text] of Object.entries(files)) write(name, text);
  fs.symlinkSync(path.join(PACKAGES, 'node_modules'), path.join(cwd, 'node_modules'), 'junction');

  const TOOLS = { demandload: REGISTER, tsx: ['node_modules/tsx/dist/cli.mjs'], jiti: ['node_modules/jiti/lib/jiti-cli.mjs'] };
  let serial = 0;
  /** Each tool keeps its cache in a folder of its own. */
  const freshCache = (env) => {
    const cache = path.join(cwd, `cache-${serial++}`);
    fs.mkdirSync(cache);
    return Object.assign(env, { DEMANDLOAD_CACHE: cache, TMPDIR: cache, TEMP: cache, JITI_FS_CACHE: cache });
  };
  const commandOf = (tool, before) => {
    const env = freshCache({ JITI_TSCONFIG_PATHS: 'true' });
    const args = [...TOOLS[tool], 'src/main.ts', 'total'];
    return { node: values.node, args, cwd, env, stdout: 'open 9\n', before: () => before?.(env) };
  };
  const STARTS = [
    ['Warm'],
    ['After an edit of one file', () => write('src/shared/money.ts', money(++serial))],
    ['First run', freshCache],
  ];
  const rows = STARTS.map(([name, before]) => {
    const commands = Object.fromEntries(Object.keys(TOOLS).map((tool) => [tool, commandOf(tool, before)]));
    // A first start leaves the analysis of packages to a helper process, which a later start would race.
    if (before !== freshCache) runOnce({ ...commands.demandload, env: { ...commands.demandload.env, DEMANDLOAD_COLD: 'wait' } });
    const times = measure(commands, { rounds: Number(values.rounds), warmups: before === freshCache ? 0 : 2 });
    const cells = Object.values(times).map(({ median, spread }) => `${median.toFixed(0)} ± ${spread.toFixed(0)}`);
    return [name, ...cells, `${(times.tsx.median / times.demandload.median).toFixed(1)}x`];
  });
  console.log(`${describeMachine(values.node)}\n${Object.keys(files).length - 2} TypeScript files, median ms\n`);
  printTable(['Start', ...Object.keys(TOOLS), 'tsx ÷ demandload'], rows);
} finally {
  fs.rmSync(cwd, { recursive: true, force: true, maxRetries: 5 });
}
