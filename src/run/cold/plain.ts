// Runs installed CommonJS as Node does: no plan, no rewriting, nothing stored.
import { mayBeInArchive } from '../../archive/paths.ts';
import { compilePlain, hasCompileCache, type PlainScript } from '../../node/plain-script.ts';
import { urlOfFile } from '../../base/urls.ts';
import type { Session } from '../session.ts';

const { isModuleNamespaceObject } = process.getBuiltinModule('node:util').types;

/** Such a module is rewritten after all, to find the deferred modules where it looks. A large one is not worth the wait. */
const LOOKS_AT_CACHE = ['require.cache', 'Module._cache'];
const LOOKS_IN_CODE = /^(?![ \t]*\/\/).*(require\.cache|Module\._cache)/m;
const LARGEST_REWRITTEN = 32 * 1024;

/** With `hidesImports`, an `import()` must go to the linker too. */
export function needsRewriting(text: string, hidesImports: boolean): boolean {
  if (hidesImports && /\bimport\s*\(/.test(text)) return true;
  return text.length <= LARGEST_REWRITTEN && LOOKS_AT_CACHE.some((words) => text.includes(words)) && LOOKS_IN_CODE.test(text);
}

/** Undefined unless the file can run as it is written, and needs nothing of demandload. */
export function plainScriptOf({ manifests, nativeUrls }: Session, file: string, hidesImports: boolean): PlainScript | undefined {
  const isTyped = file.endsWith('.js');
  if ((!isTyped && !file.endsWith('.cjs')) || mayBeInArchive(file)) return undefined;
  try {
    const type = isTyped ? manifests.above(file)?.type : 'commonjs';
    if (type === 'module' || manifests.above(file, true)?.demandload) return undefined;
    const text = manifests.files.textOf(file);
    if (needsRewriting(text, hidesImports)) return undefined;
    if (hidesImports || !hasCompileCache()) return compilePlain(text, file);
    return (module) => {
      module._compile(text, file, type === 'commonjs' ? type : undefined);
      // Node may have found an ES module by its syntax.
      if (isModuleNamespaceObject(module.exports)) nativeUrls.add(urlOfFile(file));
    };
  } catch {
    // The planner reports it in Node's words.
    return undefined;
  }
}
