// Runs installed CommonJS as Node does: no plan, no rewriting, nothing stored.
import { mayBeInArchive } from '../../archive/paths.ts';
import { compilePlain, type PlainScript } from '../../node/plain-script.ts';
import type { Manifests } from '../../resolve/manifests.ts';

/** Such a module is rewritten after all, to find the deferred modules where it looks. A large one is not worth the wait. */
const LOOKS_AT_CACHE = ['require.cache', 'Module._cache'];
const LARGEST_REWRITTEN = 32 * 1024;

/** With `hidesImports`, an `import()` must go to the linker too. */
export function needsRewriting(text: string, hidesImports: boolean): boolean {
  if (hidesImports && /\bimport\s*\(/.test(text)) return true;
  return text.length <= LARGEST_REWRITTEN && LOOKS_AT_CACHE.some((words) => text.includes(words));
}

/** Undefined unless the file is surely CommonJS that needs nothing of demandload. */
export function plainScriptOf(manifests: Manifests, file: string, hidesImports: boolean): PlainScript | undefined {
  const isTyped = file.endsWith('.js');
  if ((!isTyped && !file.endsWith('.cjs')) || mayBeInArchive(file)) return undefined;
  try {
    if ((isTyped && manifests.above(file)?.type === 'module') || manifests.above(file, true)?.demandload) return undefined;
    const text = manifests.files.textOf(file);
    return needsRewriting(text, hidesImports) ? undefined : compilePlain(text, file);
  } catch {
    // The planner reports it in Node's words.
    return undefined;
  }
}
