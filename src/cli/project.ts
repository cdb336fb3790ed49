// What a run of an entry would find, worked out without starting it.
import fs from 'node:fs';
import path from 'node:path';
import { findProject } from '../config/project.ts';
import { readSettings, type Settings } from '../config/settings.ts';

/** Where the search for package.json and node_modules starts. A `bin` link is followed. */
export function directoryOf(entry: string): string {
  const file = path.resolve(entry);
  if (!fs.existsSync(file)) return path.dirname(file);
  const stats = fs.lstatSync(file);
  return stats.isDirectory() ? file : path.dirname(stats.isSymbolicLink() ? fs.realpathSync(file) : file);
}

/** Throws if they are not valid. */
export function settingsFor(entry: string): Settings {
  return readSettings(findProject(directoryOf(entry)), process.env);
}
