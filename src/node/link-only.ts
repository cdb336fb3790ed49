// Has Node's own loader find and link a graph of ES modules, and run none of it.
import fs from 'node:fs';
import path from 'node:path';
import { hasSyncHooks, syncHooksSpareCommonJs } from './features.ts';
import { nodeLoader, runWithNode, withNodeLoader } from './loader.ts';
import { registerHooks, type Supplier } from './module-hooks.ts';

const STOP = 'demandload: linked';
/** The first import of a graph is the first to run. */
const STOPPER = `data:text/javascript,throw new Error(${encodeURIComponent(JSON.stringify(STOP))})`;

export const canLinkOnly = !hasSyncHooks || syncHooksSpareCommonJs;

/** A module, and the names that it must export. */
export type LinkRequest = [url: string, names: string[]];

/** Returns whether the graph links, and has no top-level `await`. `supply` is asked for each module that is new to Node. */
export function linkOnly(requests: LinkRequest[], supply: Supplier): boolean {
  const imports = requests.map(([url, names], at) => {
    const clause = names.map((name, index) => `${JSON.stringify(name)} as name${at}_${index}`);
    return `import { ${clause.join()} } from ${JSON.stringify(url)};`;
  });
  return linkBridge(imports.join('\n'), path.join(import.meta.dirname, 'link'), supply);
}

/** The same for all that a module imports, without the module itself, which may await. A copy of it stands beside it. */
export function linkImportsOf(text: string, file: string, supply: Supplier): boolean {
  const copy = text
    .replace(/^#!/, '//')
    .replace(/\bfor\s+await\b|\bawait(?=[\s(])(\s+using\b)?/g, (words, using) =>
      words.startsWith('for') ? 'for' : (using ?? 'void'),
    );
  const { emitWarning } = process;
  // Node gives these again for the module itself.
  process.emitWarning = (warning, ...rest) =>
    void (`${warning}`.includes(`${file}-`) || Reflect.apply(emitWarning, process, [warning, ...rest]));
  try {
    return linkBridge(copy, file, supply);
  } finally {
    process.emitWarning = emitWarning;
  }
}

function linkBridge(text: string, stem: string, supply: Supplier): boolean {
  const bridge = `${stem}-${nodeLoader.bridgeCount++}.link.mjs`;
  const stopWatching = watchLoads(supply);
  try {
    withNodeLoader(() => runWithNode(`import ${JSON.stringify(STOPPER)};\n${text}`, bridge, 'module'));
    return false;
  } catch (error) {
    return (error as Error).message === STOP;
  } finally {
    stopWatching();
  }
}

function watchLoads(supply: Supplier): () => void {
  if (!hasSyncHooks) return watchReads(supply);
  const hooks = registerHooks({
    load(url, context, next) {
      const source = url.startsWith('file:') ? supply(url) : undefined;
      return source === undefined ? next(url, context) : { format: 'module', source, shortCircuit: true };
    },
  });
  return () => hooks.deregister();
}

/** Node 20 has no hook on this thread. It opens each module by its URL, and reads what is no file until nothing more comes. */
function watchReads(supply: Supplier): () => void {
  const { openSync, readSync } = fs;
  let unread: Buffer | undefined;
  fs.openSync = (file, ...rest) => {
    const source = file instanceof URL ? supply(file.href) : undefined;
    unread = source === undefined ? undefined : Buffer.from(source);
    return openSync(unread ? process.getBuiltinModule('node:os').devNull : file, ...rest);
  };
  fs.readSync = ((...args: Parameters<typeof readSync>) => {
    if (!unread) return readSync(...args);
    const count = unread.copy(args[1] as Buffer);
    unread = count === 0 ? undefined : unread.subarray(count);
    return count;
  }) as typeof readSync;
  return () => void Object.assign(fs, { openSync, readSync });
}
