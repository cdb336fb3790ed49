// Compiled TypeScript keeps its lines, but not every column, and a decorator runs below the place where it is written.
// Its source map is applied to stack traces whether or not Node is asked to apply source maps.
import Module from 'node:module';
import { getOrAdd } from '../base/maps.ts';
import { isTypeScript } from '../base/typescript-files.ts';

const MAP_START = `\n//# source${'MappingURL'}=data:application/json;base64,`;
const maps = new WeakMap<object, InstanceType<typeof Module.SourceMap> | null>();

/** Lines and columns count from 1. */
export function positionAsWritten(name: string, script: { text: string }, line: number, column: number): [number, number] {
  if (!isTypeScript(name.split('?', 1)[0]) || (process.sourceMapsEnabled && Module.findSourceMap(name))) return [line, column];
  const entry = getOrAdd(maps, script, () => mapIn(script.text))?.findEntry(line - 1, column - 1);
  return entry && 'originalLine' in entry ? [entry.originalLine + 1, entry.originalColumn + 1] : [line, column];
}

function mapIn(text: string): InstanceType<typeof Module.SourceMap> | null {
  const start = text.lastIndexOf(MAP_START);
  try {
    const [encoded] = text.slice(start + MAP_START.length).split('\n', 1);
    return start < 0 ? null : new Module.SourceMap(JSON.parse(Buffer.from(encoded, 'base64').toString()));
  } catch {
    // A transform's map may be anything.
    return null;
  }
}
