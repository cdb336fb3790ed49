// Whole-process time to run one command with 10, 100 and 1,000 extensions installed, against importing them all.
//   node bench/host.mjs [ROUNDS]
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { describeMachine, linkDemandload, measure, printTable, REGISTER } from './measure.mjs';

const COUNTS = [10, 100, 1000];
const COMMANDS_EACH = 3;
const rounds = Number(process.argv[2] ?? 21);
const root = fs.mkdtempSync(path.join(os.tmpdir(), 'demandload-bench-'));

const HOST = `import { createHost } from 'demandload/host';
const host = await createHost({ name: 'app', version: '1.4.0', config: ['app.ini'], searchPath: ['extensions'] });
console.log(await host.executeCommand('e7.c1', 'x'));
await host.dispose();`;

const IMPORT_ALL = `import fs from 'node:fs';
const commands = new Map();
const context = { registerCommand: (id, run) => commands.set(id, run) };
await Promise.all(fs.readdirSync('extensions').map(async (name) => (await import(\`./extensions/\${name}/main.mjs\`)).activate(context)));
console.log(commands.get('e7.c1')('x'));`;

/** Two small modules and no packages, which is the kindest case for importing them all. */
function extensionFiles(name) {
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
    'label.mjs': `export const label = (id, text) => \`${name}: \${id} \${text}\`;`,
  };
}

function install(count) {
  const folder = path.join(root, String(count));
  const names = Array.from({ length: count }, (_, index) => `e${index}`);
  const write = (file, text) => {
    fs.mkdirSync(path.dirname(path.join(folder, file)), { recursive: true });
    fs.writeFileSync(path.join(folder, file), text);
  };
  for (const name of names)
    for (const [file, text] of Object.entries(extensionFiles(name))) write(`extensions/${name}/${file}`, text);
  write('app.ini', `[extensions]\n${names.map((name) => `${name} =\n`).join('')}`);
  write('host.mjs', HOST);
  write('all.mjs', IMPORT_ALL);
  linkDemandload(folder);
  return folder;
}

function commandOf({ args, isCold, policy }, cwd) {
  const cache = path.join(cwd, isCold ? 'cold-cache' : 'cache');
  const before = () => isCold && fs.rmSync(cache, { recursive: true, force: true });
  return { args, cwd, before, env: { DEMANDLOAD_CACHE: cache, DEMANDLOAD_POLICY: policy }, stdout: 'e7: e7.c1 x\n' };
}

const WAYS = {
  'Importing them all': { args: ['all.mjs'] },
  'Host, cold': { args: ['host.mjs'], isCold: true },
  'Host, warm': { args: ['host.mjs'] },
  'Host, warm, with `demandload/register`': { args: [...REGISTER, 'host.mjs'] },
  'The same with no addon (`py`)': { args: [...REGISTER, 'host.mjs'], policy: 'py' },
};

try {
  const folders = COUNTS.map(install);
  const commands = Object.entries(WAYS).flatMap(([title, way]) => {
    return COUNTS.map((count, column) => [`${title} ${count}`, commandOf(way, folders[column])]);
  });
  const results = measure(Object.fromEntries(commands), { rounds });
  console.log(`${describeMachine()}. Median of ${rounds} runs, in ms.\n`);
  printTable(
    ['Extensions', ...COUNTS, `${COUNTS.at(-1)} against ${COUNTS[0]}`],
    Object.keys(WAYS).map((title) => {
      const medians = COUNTS.map((count) => results[`${title} ${count}`].median);
      return [title, ...medians.map(Math.round), `${(medians.at(-1) / medians[0]).toFixed(2)}x`];
    }),
  );
} finally {
  fs.rmSync(root, { recursive: true });
}
