// Short names for the modules and places of a recording.
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { installedPackageOf } from '../../base/installed.ts';
import { hookUrlOf } from '../../base/urls.ts';
import { findProject } from '../../config/project.ts';
import { fileOf, shortPath } from '../files.ts';

const NO_PACKAGE = '(program)';
const packagesByFolder = new Map<string, string>();

/** An ES module has one instance for each query, so the query is part of its name. */
export function nameOf(id: string): string {
  const hookUrl = hookUrlOf(id);
  if (hookUrl !== undefined) return hookUrl.startsWith('file:') ? nameOf(hookUrl) : hookUrl;
  return shortPath(fileOf(id)) + (id.startsWith('file:') ? (/[?#].*/s.exec(id)?.[0] ?? '') : '');
}

/** Splits `file:line`. Code from `eval` may have any name. */
export function placeOf(position: string): { id: string; line: number } {
  const [, id = position, line = '0'] = /^(.*):(\d+)$/s.exec(position) ?? [];
  return { id, line: Number(line) };
}

export function isInstalled(file: string): boolean {
  return installedPackageOf(file) !== undefined;
}

export function packageOf(file: string): string {
  const installed = installedPackageOf(file)?.name;
  if (installed !== undefined || !path.isAbsolute(file)) return installed ?? NO_PACKAGE;
  const folder = path.dirname(file);
  const name = packagesByFolder.get(folder) ?? projectNameOf(folder) ?? NO_PACKAGE;
  packagesByFolder.set(folder, name);
  return name;
}

function projectNameOf(folder: string): string | undefined {
  try {
    const name = findProject(folder)?.name;
    return typeof name === 'string' ? name : undefined;
  } catch {
    // Another project's broken settings did not stop the program, and must not stop the report.
    return undefined;
  }
}

/** A reason may name other modules in full. */
export function shortenPaths(text: string): string {
  const prefix = path.join(process.cwd(), path.sep);
  return text.replaceAll(` ${pathToFileURL(prefix).href}`, ' ').replaceAll(` ${prefix}`, ' ');
}
