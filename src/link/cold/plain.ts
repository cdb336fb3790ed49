// Runs installed CommonJS as Node does: no plan, no rewriting, nothing stored.
import path from 'node:path';
import { mayBeInArchive } from '../../archive/paths.ts';
import { readBytes, scratch } from '../../node/fs.ts';
import { compilePlain, type PlainScript } from '../../node/plain-script.ts';
import type { Disk } from '../../resolve/disk.ts';

/** Such a module is rewritten after all, to find the deferred modules where it looks. A large one is not worth the wait. */
const LOOKS_AT_CACHE = ['require.cache', 'Module._cache'];
const LARGEST_REWRITTEN = 32 * 1024;

/** With `hidesImports`, an `import()` must go to the linker too. */
export function needsRewriting(text: string, hidesImports: boolean): boolean {
  if (hidesImports && /\bimport\s*\(/.test(text)) return true;
  return text.length <= LARGEST_REWRITTEN && LOOKS_AT_CACHE.some((words) => text.includes(words));
}

/** Undefined unless the file is surely CommonJS that needs nothing of demandload. */
export function plainScriptOf(disk: Disk, file: string, hidesImports: boolean): PlainScript | undefined {
  const extension = path.extname(file);
  if ((extension !== '.js' && extension !== '.cjs') || mayBeInArchive(file)) return undefined;
  try {
    const directory = path.dirname(file);
    if ((extension === '.js' && disk.scopeOf(directory)?.data.type === 'module') || disk.packageOf(directory)?.data.demandload)
      return undefined;
    const text = readBytes(file, scratch).toString();
    return needsRewriting(text, hidesImports) ? undefined : compilePlain(text, file);
  } catch {
    // The planner reports it in Node's words.
    return undefined;
  }
}
