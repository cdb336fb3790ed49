// The files that a command is given, names, or needs for a while.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { mayBeInArchive } from '../archive/paths.ts';
import { demandloadError } from '../base/errors.ts';

const EXTENSIONS = ['', '.js', '.json', '.node'];

/** Makes sure that Node will find an entry, and that it cannot take its name for an option. */
export function checkEntry(entry: string): string {
  const isThere = mayBeInArchive(entry) || EXTENSIONS.some((extension) => fs.existsSync(entry + extension));
  if (isThere && entry !== '') return entry.startsWith('-') ? `./${entry}` : entry;
  const hint = /^(node|npm|npx)$/.test(entry) ? `. ENTRY is the program's file, without "${entry}" before it` : '';
  throw demandloadError('ERR_DEMANDLOAD_ENTRY', `cannot find the entry ${path.resolve(entry)}${hint}`);
}

/** The path of a module's file; for a module without one, its id. */
export function fileOf(id: string): string {
  return id.startsWith('file:') ? fileURLToPath(id) : id;
}

/** Relative to the working directory, unless the way there leads up to the root. */
export function shortPath(file: string): string {
  if (!path.isAbsolute(file)) return file;
  const relative = path.relative(process.cwd(), file) || '.';
  return relative.length < file.length ? relative : file;
}

/** A private temporary folder, which is removed when this process exits. */
export function scratchFolder(): string {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'demandload-'));
  process.on('exit', () => fs.rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  return folder;
}
