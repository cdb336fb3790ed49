// Whole-process time to run one command with 10, 100 and 1,000 small extensions installed, and with ten that import real
// packages, against a host that imports them all.
//   node bench/host.mjs [ROUNDS] [FOLDER]    FOLDER is a copy of bench/workloads whose packages are installed
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import {
  describeMachine,
  install as installPackages,
  linkDemandload,
  measure,
  printTable,
  REGISTER,
  WORKLOADS,
} from './measure.mjs';

const COUNTS = [10, 100, 1000];
const COMMANDS_EACH = 3;
const rounds = Number(process.argv[2] ?? 21);
const packages = path.join(path.resolve(process.argv[3] ?? WORKLOADS), 'node_modules');
const root = fs.mkdtempSync(path.join(os.tmpdir(), 'demandload-bench-'));

/** For each of the ten: a package, what it imports, and what its commands do with that. The command that is run uses date-fns. */
const REAL = [
  ['d3', '{ scaleLinear }', 'scaleLinear()(1)'],
  ['effect', '{ Effect }', 'Effect.runSync(Effect.succeed(1))'],
  ['eslint', '{ Linter }', "new Linter().verify('', {})"],
  ['execa', '{ parseCommandString }', "parseCommandString('a b')"],
  ['graphql', '{ parse }', "parse('{ a }')"],
  ['jsdom', '{ JSDOM }', 'new JSDOM()'],
  ['lodash-es', '{ chunk }', 'chunk([1, 2], 1)'],
  ['date-fns', '{ format }', "format(new Date(), 'yyyy-MM-dd')"],
  ['remark', '{ remark }', "remark().processSync('# a')"],
  ['rxjs', '{ of }', 'of(1)'],
];

const HOST = `import { createHost } from 'demandload/host';
const host = await createHost({ name: 'app', version: '1.4.0', config: ['app.ini'], searchPath: ['extensions'] });
console.log(await host.executeCommand('e7.c1', 'x'));
await host.dispose();`;

const IMPORT_ALL = `import fs from 'node:fs';
const commands = new Map();
const context = { registerCommand: (id, run) => commands.set(id, run) };
await Promise.all(fs.readdirSync('extensions').map(async (name) => (await import(\`./extensions/\${name}/main.mjs\`)).activate(context)));
console.log(commands.get('e7.c1')('x'));`;

/** Two small modules. Without a package, that is the kindest case for importing them all. */
function extensionFiles(name, [specifier, names, use = ''] = []) {
  const ids = Array.from({ length: COMMANDS_EACH }, (_, index) => `${name}.c${index}`);
  return {
    'package.json': JSON.stringify({
      name,
      version: '1.0.0',
      description: `The extension ${name} of the benchmark`,
      main: 'main.mjs',
      engines: { app: '^1.2.0' },
      activationEvents: [`onLanguage:${name}`],
      contributes: {
        commands: ids.map((command) => ({ command, title: `Run the command ${command}` })),
        languages: [{ id: name }],
      },
    }),
    'main.mjs': `import { label } from './label.mjs';
export function activate(context) { for (const id of ${JSON.stringify(ids)}) context.registerCommand(id, (text) => label(id, text)); }`,
    'label.mjs': `${specifier ? `import ${names} from '${specifier}';` : ''}
export function label(id, text) { ${use}; return \`${name}: \${id} \${text}\`; }`,
  };
}

function install({ count, real = [] }, column) {
  const folder = path.join(root, String(column));
  const names = Array.from({ length: count }, (_, index) => `e${index}`);
  const write = (file, text) => {
    fs.mkdirSync(path.dirname(path.join(folder, file)), { recursive: true });
    fs.writeFileSync(path.join(folder, file), text);
  };
  for (const [index, name] of names.entries())
    for (const [file, text] of Object.entries(extensionFiles(name, real[index]))) write(`extensions/${name}/${file}`, text);
  write('app.ini', `[extensions]\n${names.map((name) => `${name} =\n`).join('')}`);
  write('host.mjs', HOST);
  write('all.mjs', IMPORT_ALL);
  linkDemandload(folder);
  for (const [name] of real) fs.symlinkSync(path.join(packages, name), path.join(folder, 'node_modules', name), 'junction');
  return folder;
}

function commandOf({ args, isCold, policy }, cwd) {
  const cache = path.join(cwd, isCold ? 'cold-cache' : 'cache');
  const before = () => isCold && fs.rmSync(cache, { recursive: true, force: true });
  // No helper may run beside the processes that are timed.
  const env = { DEMANDLOAD_CACHE: cache, DEMANDLOAD_POLICY: policy, DEMANDLOAD_COLD: isCold ? 'skip' : 'wait' };
  return { args, cwd, before, env, stdout: 'e7: e7.c1 x\n' };
}

const WAYS = {
  'Importing them all': { args: ['all.mjs'] },
  'Host, cold': { args: ['host.mjs'], isCold: true },
  'Host, warm': { args: ['host.mjs'] },
  'Host, warm, with `demandload/register`': { args: [...REGISTER, 'host.mjs'] },
  'The same with no addon (`py`)': { args: [...REGISTER, 'host.mjs'], policy: 'py' },
};
const COLUMNS = [...COUNTS.map((count) => ({ count })), { count: REAL.length, real: REAL }];

try {
  if (process.argv[3] === undefined) installPackages();
  const folders = COLUMNS.map(install);
  const commands = Object.entries(WAYS).flatMap(([title, way]) => {
    return folders.map((folder, column) => [`${title} ${column}`, commandOf(way, folder)]);
  });
  const results = measure(Object.fromEntries(commands), { rounds });
  console.log(`${describeMachine()}. Median of ${rounds} runs, in ms.\n`);
  printTable(
    ['Extensions', ...COUNTS, `${COUNTS.at(-1)} against ${COUNTS[0]}`, `${REAL.length} with real packages`],
    Object.keys(WAYS).map((title) => {
      const medians = COLUMNS.map((_, column) => results[`${title} ${column}`].median);
      const real = medians.pop();
      return [title, ...medians.map(Math.round), `${(medians.at(-1) / medians[0]).toFixed(2)}x`, Math.round(real)];
    }),
  );
} finally {
  fs.rmSync(root, { recursive: true });
}
