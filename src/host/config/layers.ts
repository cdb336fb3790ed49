import path from 'node:path';
import { demandloadError, messageOf } from '../../base/errors.ts';
import { isRecord } from '../../base/is-record.ts';
import { withFiles } from '../files.ts';
import type { ConfigObject, Host } from '../types.ts';
import { decodeText } from './decode.ts';
import { configError, foldName, parseIni, type Assignment } from './ini.ts';

/** An absolute path, or the settings of an object. */
export type Layer = string | Assignment[];

export const EXTENSIONS = 'extensions';

/** Every assignment, in the order in which they override each other. */
export function readLayers(layers: Layer[]): Assignment[] {
  return layers.flatMap((layer) => (typeof layer === 'string' ? parseIni(layer, readText(layer)) : layer));
}

/** Looks settings up. The files are read at the first call, as a warm start has no other use for them. */
export function settingsOf(layers: Layer[]): Host['setting'] {
  let latest: Map<string, Assignment> | undefined;
  return (section, key) => {
    latest ??= new Map(readLayers(layers).map((assignment) => [`${assignment.section}\n${assignment.key}`, assignment]));
    const found = latest.get(`${foldName(section)}\n${foldName(key)}`);
    return found && { value: found.value, file: found.file, line: found.line };
  };
}

export function expandHome(written: string, home: string): string {
  return /^~(?:$|[\\/])/.test(written) ? path.join(home, written.slice(2)) : written;
}

function readText(file: string): string {
  try {
    return withFiles((files) => {
      const kind = files.kindOf(file);
      if (kind === 'folder' || kind === 'pipe') throw new Error(`it is a ${kind}, not a file`);
      return kind === 'file' ? decodeText(files.read(file)) : '';
    });
  } catch (cause) {
    throw demandloadError('ERR_DEMANDLOAD_CONFIG', `Cannot read the configuration in ${file}: ${messageOf(cause)}`, { cause });
  }
}

export function objectLayer(file: string, object: ConfigObject): Assignment[] {
  return Object.entries(object).flatMap(([name, settings = {}]) => {
    if (!isRecord(settings)) {
      throw configError({ file }, `"${name}" must be an object of settings, as in { extensions: { foo: '' } }`);
    }
    const section = foldName(name);
    return Object.entries(settings)
      .filter(([, value]) => value !== undefined)
      .map(([key, value]) => {
        if (!['string', 'number', 'boolean'].includes(typeof value)) {
          throw configError({ file }, `${name}.${key} must be a string, a number or a boolean`);
        }
        const isSwitch = section === EXTENSIONS && typeof value === 'boolean' && !key.includes(':');
        const asSwitch = value ? '' : '!';
        return { section, key: foldName(key), value: isSwitch ? asSwitch : String(value), file };
      });
  });
}
