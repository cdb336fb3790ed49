// The benchmark.
//   node bench/run.mjs [--node VERSION|BINARY] [--rounds N] [--only WORKLOAD] [--chart FILE.svg] [startup] [overhead] [scale]
import fs from 'node:fs';
import { parseArgs } from 'node:util';
import { nodeBinary } from '../test/support/node-binary.mjs';
import { startupChart } from './chart.mjs';
import { describeMachine } from './measure.mjs';
import { benchOverhead, benchScale } from './overhead.mjs';
import { benchStartup } from './startup.mjs';

const SECTIONS = { startup: benchStartup, overhead: benchOverhead, scale: benchScale };
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    node: { type: 'string', default: process.execPath },
    rounds: { type: 'string', default: '11' },
    only: { type: 'string', default: '' },
    chart: { type: 'string' },
  },
});
const unknown = positionals.find((name) => !Object.hasOwn(SECTIONS, name));
if (unknown) throw new Error(`There is no section "${unknown}". The sections are ${Object.keys(SECTIONS).join(', ')}`);

const node = /^[\d.]+$/.test(values.node) ? nodeBinary(values.node) : values.node;
const machine = describeMachine(node);
console.log(`${machine}\n`);
for (const name of positionals.length > 0 ? positionals : Object.keys(SECTIONS)) {
  const results = SECTIONS[name]({ node, rounds: Number(values.rounds), only: values.only });
  if (name === 'startup' && values.chart)
    fs.writeFileSync(values.chart, startupChart(results, `Start to exit, median ms, ${machine.split(',')[0]}`));
}
