import path from 'node:path';
import { type Assignment, configError } from '../config/ini.ts';
import { expandHome, EXTENSIONS } from '../config/layers.ts';
import type { Origin } from '../types.ts';
import type { CatalogRequest } from './format.ts';

/** What the layers together say of one extension. */
export interface Entry {
  name: string;
  enabled: boolean;
  required: boolean;
  origin?: Origin;
  /** Absolute. Without it the extension is found by name. */
  path?: string;
  /** The folder in which the search for node_modules starts. */
  base?: string;
}

const NAME = /^(?:@[^\s/\\]+\/)?[^\s/\\.!"'@][^/\\]*$/;
const YES = /^(?:yes|true|on|1)$/i;
const NO = /^(?:no|false|off|0)$/i;

/** In the order in which the configuration first names them. */
export function readEntries(assignments: Assignment[], request: CatalogRequest): Entry[] {
  const entries = new Map<string, Entry>();
  const required = new Map<string, boolean>();
  for (const assignment of assignments.filter(({ section }) => section === EXTENSIONS)) {
    const [name, ...option] = assignment.key.split(':');
    if (!NAME.test(name)) {
      throw configError(assignment, `"${name}" is not the name of an extension: write "name =", "name = path" or "name = !"`);
    }
    if (option.length > 0) required.set(name, readRequired(assignment, name, option.join(':')));
    else entries.set(name, readEntry(assignment, entries.get(name), request));
  }
  return [...entries.values()].map((entry) => ({ ...entry, required: required.get(entry.name) ?? false }));
}

function readRequired(assignment: Assignment, name: string, option: string): boolean {
  const { key, value } = assignment;
  if (option !== 'required') throw configError(assignment, `"${key}" is not an option; the only one is "${name}:required"`);
  if (!YES.test(value) && !NO.test(value)) throw configError(assignment, `"${key}" must be yes or no, not "${value}"`);
  return YES.test(value);
}

function readEntry(assignment: Assignment, earlier: Entry | undefined, request: CatalogRequest): Entry {
  const { key: name, value, file, line } = assignment;
  if (YES.test(value) || NO.test(value)) {
    const choices = `"${name} =" to enable it, "${name} = !" to disable it, or "${name} = ./${value}" for a path`;
    throw configError(assignment, `"${name} = ${value}" is ambiguous: write ${choices}`);
  }
  const enabled = !value.startsWith('!');
  const written = enabled ? value : value.slice(1).trimStart();
  const base = line === undefined ? (request.cwd ?? process.cwd()) : path.dirname(file);
  const entry = { name, enabled, required: false, origin: { file, line }, base };
  if (written) return { ...entry, path: path.resolve(base, expandHome(written, request.home)) };
  // A bare "!" still means the extension that the earlier layer named, whose commands and help stay listed.
  return !enabled && earlier ? { ...entry, path: earlier.path, base: earlier.base } : entry;
}
