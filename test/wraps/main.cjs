// Prints the mark and the shape of each of Node's functions, and what the calls of the table give.
const { inspect } = require('node:util');
const { DATA, ROWS } = require('./rows.cjs');
const { listFunctions, markOf, shapeOf } = require('./functions.cjs');
const Version = require('./version.cjs');

exports.never = () => Version;

async function outcomeOf(call) {
  try {
    return inspect(await call());
  } catch (error) {
    return inspect([error.constructor.name, error.code, error.message]);
  }
}

async function main() {
  require(`${DATA}/index.cjs`);
  const functions = listFunctions();
  const report = { marks: {}, shapes: {}, outcomes: {} };
  for (const [name, fn] of functions) report.marks[name] = markOf(fn);
  for (const [name, row] of ROWS) {
    const isOnlyForArchives = name.startsWith('fs.') && name !== 'fs.promises.readFile';
    if (!functions.has(name) || (isOnlyForArchives && !DATA.endsWith('.zip'))) continue;
    report.shapes[name] = shapeOf(functions.get(name));
    report.outcomes[name] = [];
    for (const [label, call] of row) report.outcomes[name].push(`${label} gives ${await outcomeOf(call)}`);
  }
  // A child whose start was refused keeps its handle open.
  process.stdout.write(JSON.stringify(report), () => process.exit());
}

main();
