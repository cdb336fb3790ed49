import { messageOf, withCode } from '../base/errors.ts';
import { isRecord } from '../base/is-record.ts';
import { readsManifestsNatively } from '../node/resolver-features.ts';

export interface ManifestData {
  name?: unknown;
  version?: unknown;
  type?: unknown;
  main?: unknown;
  types?: unknown;
  typings?: unknown;
  exports?: unknown;
  imports?: unknown;
  sideEffects?: unknown;
  demandload?: unknown;
}

/** Accepts and refuses the same package.json files as the running Node. */
export function parseManifest(file: string, text: string): ManifestData {
  const json = text.replace(/^\uFEFF/, '');
  try {
    return readsManifestsNatively ? checked(parseLeniently(json)) : Object(JSON.parse(json));
  } catch (cause) {
    throw withCode(new Error(`Invalid package config ${file}. ${messageOf(cause)}`), 'ERR_INVALID_PACKAGE_CONFIG');
  }
}

function checked(data: unknown): ManifestData {
  if (!isRecord(data)) throw new TypeError('It must hold an object');
  const wrong = ['name', 'type'].find((field) => field in data && typeof data[field] !== 'string');
  if (wrong) throw new TypeError(`"${wrong}" must be a string`);
  if (typeof data.exports === 'boolean' || typeof data.exports === 'number') delete data.exports;
  return data;
}

/** Node does not see a fault inside a field that it has no use for, such as a trailing comma in "scripts". */
function parseLeniently(json: string): unknown {
  try {
    return JSON.parse(json);
  } catch (error) {
    let [kept, copied, depth, start, field] = ['', 0, 0, 0, ''];
    for (const { 0: token, index } of json.matchAll(/"(?:\\.|[^"\\])*"|[{}[\]]/g)) {
      if (token.startsWith('"')) field = depth === 1 ? token : field;
      else if ('{['.includes(token)) start = ++depth === 2 ? index : start;
      else if (--depth === 1 && !/^"(ex|im)ports"$/.test(field) && !isJson(json.slice(start, index + 1)))
        [kept, copied] = [`${kept}${json.slice(copied, start)}null`, index + 1];
    }
    if (!isJson(kept + json.slice(copied))) throw error;
    return JSON.parse(kept + json.slice(copied));
  }
}

function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}
