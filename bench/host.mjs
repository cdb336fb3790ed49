// Whole-process time to run one command with 10, 100 and 1,000 extensions installed, against importing them all.
//   node bench/host.mjs [ROUNDS]
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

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
      name, version: '1.0.0', description: `The extension ${name} of the benchmark`, main: 'main.mjs', engines: { app: '^1.2.0' },
      activationEvents: [`onLanguage:${name}`],
      contributes: { commands: ids.map((command) => ({ command, title: `Run the command ${command}` })), languages: [{ id: name }] },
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
  for (const name of names) for (const [file, text] of Object.entries(extensionFiles(name))) write(`extensions/${name}/${file}`, text);
  write('app.ini', `[extensions]\n${names.map((name) => `${name} =\n`).join('')}`);
  write('host.mjs', HOST);
  write('all.mjs', IMPORT_ALL);
  fs.mkdirSync(path.join(folder, 'node_modules'));
  fs.symlinkSync(path.resolve(import.meta.dirname, '..'), path.join(folder, 'node_modules/demandload'), 'junction');
  return folder;
}

function time(folder, { args, isCold }) {
  const cache = path.join(folder, isCold ? 'cold-cache' : 'cache');
  if (isCold) fs.rmSync(cache, { recursive: true, force: true });
  const env = { ...process.env, NODE_EXTRA_CA_CERTS: undefined, NODE_OPTIONS: undefined, DEMANDLOAD_CACHE: cache };
  const start = performance.now();
  const { stdout, stderr } = spawnSync(process.execPath, args, { cwd: folder, env, encoding: 'utf8' });
  const elapsed = performance.now() - start;
  if (stdout !== 'e7: e7.c1 x\n') throw new Error(`node ${args.join(' ')} gave the wrong output:\n${stdout}${stderr}`);
  return elapsed;
}

const WAYS = [
  { title: 'Importing them all', args: ['all.mjs'] },
  { title: 'Host, cold', args: ['host.mjs'], isCold: true },
  { title: 'Host, warm', args: ['host.mjs'] },
  { title: 'Host, warm, with `--import demandload/register`', args: ['--import', 'demandload/register', 'host.mjs'] },
];

try {
  const folders = COUNTS.map(install);
  const samples = WAYS.map(() => COUNTS.map(() => []));
  // Rounds are interleaved so that a busy moment affects every cell alike. The first two fill the cache.
  for (let round = -2; round < rounds; round++) {
    for (const [row, way] of WAYS.entries()) {
      for (const [column, folder] of folders.entries()) {
        const elapsed = time(folder, way);
        if (round >= 0) samples[row][column].push(elapsed);
      }
    }
  }
  console.log(`Node ${process.versions.node}, median of ${rounds} in ms\n`);
  console.log(`| Extensions | ${COUNTS.join(' | ')} | ${COUNTS.at(-1)} against ${COUNTS[0]} |\n|---|${'---:|'.repeat(COUNTS.length + 1)}`);
  for (const [row, { title }] of WAYS.entries()) {
    const medians = samples[row].map((times) => times.sort((first, second) => first - second)[times.length >> 1]);
    console.log(`| ${title} | ${medians.map(Math.round).join(' | ')} | ${(medians.at(-1) / medians[0]).toFixed(2)}x |`);
  }
} finally {
  fs.rmSync(root, { recursive: true });
}
