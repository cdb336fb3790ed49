// What `warm` and `pack --warm` share: training runs, and building a shipped cache.
import fs from 'node:fs';
import path from 'node:path';
import { demandloadError, messageOf } from '../base/errors.ts';
import { SHIPPED_FOLDER, TRAINING_VARIABLE } from '../boot/shipped-folder.ts';
import { PLANS_FILE, TRAINING_FILE } from '../cache/shipped-format.ts';
import { findProject } from '../config/project.ts';
import { replaceFile } from '../node/fs.ts';
import type { ShipOrder, Shipped } from '../setup/ahead/ship.ts';
import { cacheStateFor } from './cache-state.ts';
import { describeEnding, preload } from './child.ts';
import { scratchFolder } from './files.ts';
import { askProbe } from './probe/ask.ts';
import { directoryOf } from './project.ts';
import { print } from './terminal.ts';
import { runUntil, type Until } from './until.ts';

/** Runs the program and records what it needs. Returns the folder of the records. */
export async function train([entry, ...args]: string[], cache: string | undefined, until: Until | undefined): Promise<string> {
  const records = scratchFolder();
  const env = {
    ...process.env,
    DEMANDLOAD_COLD: 'wait',
    [TRAINING_VARIABLE]: records,
    ...(cache && { DEMANDLOAD_CACHE: cache }),
  };
  const { ending, mishap } = await runUntil([...preload('register'), entry, ...args], env, 1, until);
  if (fs.readdirSync(records).length === 0)
    throw demandloadError('ERR_DEMANDLOAD_ENTRY', `${entry} ended with ${describeEnding(ending)} before anything was recorded`);
  if (ending.status !== 0) print(`The training run ended with ${describeEnding(ending)}. What it did until then is covered.\n`);
  if (mishap !== undefined) print(`${mishap}\n`);
  return records;
}

/** The folder of the project's package.json, else that of the entry. */
export function shippingRootOf(entry: string): string {
  const directory = directoryOf(entry);
  const project = findProject(directory);
  if (project) return path.dirname(project.file);
  for (let folder = directory; folder !== path.dirname(folder); folder = path.dirname(folder))
    if (fs.existsSync(path.join(folder, 'package.json'))) return folder;
  return directory;
}

/** Builds into a scratch folder. `cache` is a scratch folder too: the usual cache would only make an image larger. */
export async function buildShipped(
  order: Pick<ShipOrder, 'root' | 'entries' | 'records' | 'isSealed' | 'isStandalone'>,
  cache: string,
): Promise<Shipped & { output: string }> {
  const [entry] = order.entries;
  const output = scratchFolder();
  const usual = cacheStateFor(directoryOf(entry)).directory;
  const folders = [path.join(order.root, SHIPPED_FOLDER), ...(usual === null ? [] : [usual])];
  const training = folders.map((folder) => path.join(folder, TRAINING_FILE));
  const entries = order.entries.map((file) => path.resolve(file));
  return {
    ...(await askProbe({ task: 'ship', order: { ...order, entries, training, output } }, entry, { DEMANDLOAD_CACHE: cache })),
    output,
  };
}

export function hasRuntime(folder: string): boolean {
  return fs.existsSync(path.join(folder, 'register.mjs'));
}

/** Copies the standalone runtime. The program may import it, so this comes before any training or planning. */
export function installRuntime(folder: string): number {
  const runtime = path.join(import.meta.dirname, 'standalone');
  // That one comes with the plans, if they hold TypeScript.
  return copyFiles(
    runtime,
    fs.readdirSync(runtime).filter((name) => name !== 'tsconfig.cjs'),
    folder,
  );
}

/** Replaces the files one by one, the plans last, so that a start meanwhile finds a cache that is whole or a miss. */
export function installShipped(output: string, folder: string): number {
  const names = fs.readdirSync(output).sort((a, b) => Number(a === PLANS_FILE) - Number(b === PLANS_FILE));
  return copyFiles(output, names, folder, SHIPPED_FILE);
}

/** Returns the number of bytes. */
function copyFiles(source: string, names: string[], folder: string, outdated?: RegExp): number {
  try {
    fs.mkdirSync(folder, { recursive: true, mode: 0o755 });
    for (const name of fs.readdirSync(folder)) if (outdated?.test(name)) fs.rmSync(path.join(folder, name));
    for (const name of names) replaceFile(path.join(folder, name), fs.readFileSync(path.join(source, name)));
  } catch (error) {
    throw demandloadError('ERR_DEMANDLOAD_CACHE', `cannot write to ${folder}: ${messageOf(error)}`);
  }
  return names.reduce((sum, name) => sum + fs.statSync(path.join(folder, name)).size, 0);
}

const SHIPPED_FILE = /^(plans|pack-.*|bytecode-.*|.*\.v8)$/;
