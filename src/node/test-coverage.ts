// Node's test runner applies the offsets in a child's coverage to the file on disk, unless it is told to follow source maps.
// So a child writes its coverage just before it exits, and moves the offsets of compiled files to where they were written.
import type { Profiler } from 'node:inspector';
import Module from 'node:module';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { Lines } from '../base/lines.ts';
import { firstIndex } from '../base/search.ts';
import { isTypeScript } from '../base/typescript-files.ts';
import { readBytes, realFs, replaceFile } from './fs.ts';

interface CachedMap {
  lineLengths: number[];
  data: Module.SourceMapPayload | null;
}

interface Coverage {
  result: Profiler.ScriptCoverage[];
  'source-map-cache'?: Record<string, CachedMap | undefined>;
}

export function reportCoverageAsWritten(): void {
  const { NODE_V8_COVERAGE: folder, NODE_TEST_CONTEXT: context } = process.env;
  if (!folder || !context) return;
  const { threadId } = process.getBuiltinModule('node:worker_threads');
  process.on('exit', () => {
    process.getBuiltinModule('node:v8').takeCoverage();
    const own = new RegExp(`^coverage-${process.pid}-\\d+-${threadId}\\.json$`);
    for (const name of realFs.readdirSync(folder)) if (own.test(name)) rewrite(path.join(folder, name));
  });
}

function rewrite(report: string): void {
  const coverage = JSON.parse(readBytes(report).toString()) as Coverage;
  const maps = coverage['source-map-cache'] ?? {};
  for (const script of coverage.result) {
    const map = maps[script.url];
    const file = map?.data && script.url.startsWith('file:') ? fileURLToPath(script.url) : '';
    if (!map || !isTypeScript(file) || !realFs.statSync(file, { throwIfNoEntry: false })) continue;
    const asWritten = offsetsAsWritten(map, readBytes(file).toString());
    for (const { ranges } of script.functions)
      for (const range of ranges)
        [range.startOffset, range.endOffset] = [asWritten(range.startOffset), asWritten(range.endOffset)];
    // Nothing is left of a helper that the compiler has added.
    script.functions = script.functions.filter(({ ranges: [whole] }) => whole.startOffset < whole.endOffset);
    delete maps[script.url];
  }
  replaceFile(report, Buffer.from(JSON.stringify(coverage)));
}

/** Compiled code is on the lines where it was written, so only the columns take the map. */
function offsetsAsWritten({ data, lineLengths }: CachedMap, written: string): (offset: number) => number {
  const map = new Module.SourceMap(data!);
  const lines = new Lines(written);
  let next = 0;
  const starts = lineLengths.map((length) => (next += length + 1) - length - 1);
  return (offset) => {
    const line = firstIndex(starts.length, (index) => starts[index] > offset) - 1;
    const column = offset - starts[line];
    const start = Math.min(lines.startOf(line + 1) ?? Infinity, written.length);
    const length = written.slice(start).search(/[\r\n]|$/);
    const entry = map.findEntry(line, column);
    if (column >= lineLengths[line]) return start + length;
    const isMapped = 'originalLine' in entry && entry.generatedLine === line && entry.originalLine === line;
    return start + (isMapped ? Math.min(entry.originalColumn + column - entry.generatedColumn, length) : 0);
  };
}
