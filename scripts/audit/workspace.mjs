import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { SYNTAXES } from './syntaxes.mjs';

export const PROBE = path.join(import.meta.dirname, 'probe/index.cjs');
/** demandload patches child_process when a module first asks for it or for cluster, which must come before the baseline. */
const BEGIN = "require('node:child_process');\nrequire('node:cluster');\naudit.begin();\n";

const readJson = (file) => JSON.parse(fs.readFileSync(file, 'utf8'));

/** A folder in which entries are written and run. The packages are linked into it, and their own folder is only read. */
export class Workspace {
  #dir;
  #node;
  #flags;

  /** `modules` is a node_modules folder, and `demandload` the folder of a build. */
  constructor(dir, { modules, node, demandload }) {
    this.#dir = dir;
    this.#node = node;
    this.#flags = {
      plain: [],
      lazy: ['--import', pathToFileURL(path.join(demandload, 'dist/register.mjs')).href],
      report: [path.join(demandload, 'dist/cli.cjs'), 'report', '-T', 'json'],
    };
    fs.mkdirSync(this.path('home'), { recursive: true });
    fs.symlinkSync(modules, this.path('node_modules'), 'junction');
    fs.writeFileSync(this.path('package.json'), '{ "private": true }');
    fs.writeFileSync(this.path('begin.cjs'), BEGIN);
    fs.writeFileSync(this.path('.env'), 'FROM_DOTENV=1\n');
  }

  path(...names) {
    return path.join(this.#dir, ...names);
  }

  /** Of the package at this path below node_modules, if there is one. */
  manifestOf(...names) {
    const file = this.path('node_modules', ...names, 'package.json');
    return fs.existsSync(file) ? readJson(file) : undefined;
  }

  writeEntry(specifier, name, syntax, lines) {
    const file = this.path(`entries/${specifier.replaceAll('/', '+')}.${name}.${SYNTAXES[syntax].extension}`);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, [...lines, 'audit.end();', ''].join('\n'));
    return file;
  }

  /** `way` is 'plain', 'lazy' or 'report'. The result has either the probe's facts or a failure. */
  run(way, file) {
    const output = this.path('facts.json');
    const env = {
      PATH: process.env.PATH,
      HOME: this.path('home'),
      NO_UPDATE_NOTIFIER: '1',
      DO_NOT_TRACK: '1',
      NODE_OPTIONS: `--require ${JSON.stringify(PROBE)}`,
      AUDIT_OUTPUT: output,
      DEMANDLOAD_CACHE: this.path('cache'),
      DEMANDLOAD_COLD: 'wait',
    };
    fs.rmSync(output, { force: true });
    const start = performance.now();
    const limits = { timeout: 90_000, killSignal: 'SIGKILL', maxBuffer: 2 ** 28 };
    const options = { cwd: this.#dir, env, input: '', encoding: 'utf8', ...limits };
    const { status, error, stdout, stderr } = spawnSync(this.#node, [...this.#flags[way], file], options);
    const ms = Math.round(performance.now() - start);
    if (fs.existsSync(output)) return { ms, stdout, facts: new Map(readJson(output)) };
    return {
      ms,
      stdout,
      failure: error?.code ?? `exit ${status}: ${stderr.match(/^\w*Error\b.*/m)?.[0] ?? stderr.slice(0, 200)}`,
    };
  }

  /** Keeps the compiled code of demandload itself, which is the same for every package. */
  forgetAnalyses() {
    const cache = this.path('cache');
    for (const name of fs.existsSync(cache) ? fs.readdirSync(cache) : [])
      if (!name.endsWith('.v8')) fs.rmSync(path.join(cache, name), { recursive: true });
  }
}
