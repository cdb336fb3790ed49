import path from 'node:path';
import { demandloadError, messageOf } from '../base/errors.ts';
import { isRecord } from '../base/is-record.ts';
import { readBytes, realFs } from '../node/fs.ts';

/** A package.json, and what it holds under "demandload". */
export interface Project {
  file: string;
  name: string | undefined;
  settings: Record<string, unknown>;
}

export function parseProject(file: string, text: string): Project {
  let manifest: { name?: string; demandload?: unknown } | null;
  try {
    manifest = JSON.parse(text.charCodeAt(0) === 0xfeff ? text.slice(1) : text);
  } catch (cause) {
    // Node may never need this file, so it is an error only if settings may be lost with it.
    if (!text.replaceAll('\0', '').includes('"demandload"')) return { file, name: undefined, settings: {} };
    throw demandloadError('ERR_DEMANDLOAD_SETTING', `${file} is not valid JSON in UTF-8: ${messageOf(cause)}`);
  }
  const settings = manifest?.demandload ?? {};
  if (!isRecord(settings)) {
    throw demandloadError('ERR_DEMANDLOAD_SETTING', `"demandload" in ${file} must be an object, as in { "mode": "auto" }`);
  }
  return { file, name: manifest?.name, settings };
}

/** The nearest package.json that has a name or settings. One that only sets "type" for a folder is passed over. */
export function findProject(directory: string): Project | undefined {
  for (let current = directory; ; current = path.dirname(current)) {
    const file = path.join(current, 'package.json');
    if (isReadable(file)) {
      const project = parseProject(file, readBytes(file).toString());
      if (project.name !== undefined || Object.keys(project.settings).length > 0) return project;
    }
    if (current === path.dirname(current) || path.basename(current) === 'node_modules') return undefined;
  }
}

function isReadable(file: string): boolean {
  try {
    return realFs.statSync(file, { throwIfNoEntry: false })?.isFile() ?? false;
  } catch {
    return false;
  }
}
