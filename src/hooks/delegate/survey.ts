// The part 'survey': asks other tools' hooks about each import and each module of a graph, as Node's loader would.
import type { LoadFnOutput, ResolveFnOutput } from 'node:module';
import { fileURLToPath } from 'node:url';
import { parse as lex, type StaticImport } from 'es-module-lexer';
import { installedPackageOf } from '../../base/installed.ts';
import { readBytes, scratch } from '../../node/fs.ts';
import { settled, type Maybe, type Steps } from './steps.ts';

type Attributes = Record<string, string | undefined>;

/** A module as the hooks give it. */
export interface Surveyed {
  format: string;
  /** For an ES module, each import statement in order. */
  imports?: [specifier: string, url: string][];
  /** For a module that a hook has made up to stand in front of another. */
  wrapper?: { text: string; wraps: string };
}

/** By URL. */
export type Survey = Map<string, Surveyed>;

export interface Hooks {
  resolve(specifier: string, parentUrl: string, attributes: Attributes): Maybe<ResolveFnOutput>;
  load(url: string, format: string | null | undefined, attributes: Attributes): Maybe<LoadFnOutput>;
  /** Whether Node would have this module already, and so not ask for it. */
  isLoaded(url: string): boolean;
  isCancelled(): boolean;
  /** Node runs CommonJS in its usual way although the hooks hand it the text. */
  readonly passCommonText: boolean;
}

const decoder = new TextDecoder();

/** Undefined as soon as the hooks do more than wrap some modules. Throws what they throw. */
export function* survey(root: ResolveFnOutput, hooks: Hooks): Steps<Survey | undefined> {
  const modules: Survey = new Map();
  const queue = new Map([[root.url, { format: root.format, attributes: root.importAttributes ?? {}, isInner: false }]]);
  for (const [url, { format: hint, attributes, isInner }] of queue) {
    if (hooks.isCancelled()) return undefined;
    const result = yield* settled(hooks.load(url, hint, attributes));
    const { format, source, responseURL = url } = result as LoadFnOutput & { responseURL?: string };
    const text = source == null || typeof source === 'string' ? source : decoder.decode(source as Uint8Array);
    if (responseURL !== url || !format) return undefined;
    if (format !== 'module') {
      if (!isUsual(url, format, text, hooks)) return undefined;
      modules.set(url, { format });
      continue;
    }
    if (text == null) return undefined;
    const isUnchanged = isOnDisk(url, text);
    if (!isUnchanged && !url.includes('?')) return undefined;
    const [found] = lex(text);
    const statements = found.filter((entry): entry is StaticImport => entry.type !== 'dynamic' && entry.type !== 'import-meta');
    const module: Surveyed = { format, imports: [] };
    if (isUnchanged) {
      // Node has just warned of a typeless package, and the linker would do so again.
      if (hint !== 'module' && !installedPackageOf(fileURLToPath(url))) return undefined;
    } else {
      const wraps = url.replace(/\?.*/s, '');
      const isWrapper = statements.some(({ specifier }) => specifier === wraps);
      // A hook that wraps even the inner files of packages leaves nothing to defer.
      if (!isWrapper || isInner || statements.length < found.length) return undefined;
      module.wrapper = { text, wraps };
    }
    modules.set(url, module);
    const targets = new Map<string, string>();
    for (const { specifier, phase, attributes: pairs } of statements) {
      if (phase) return undefined;
      let target = targets.get(specifier);
      if (target === undefined) {
        const given = Object.fromEntries(pairs ?? []);
        const resolved = yield* settled(hooks.resolve(specifier, url, given));
        targets.set(specifier, (target = resolved.url));
        const next = { format: resolved.format, attributes: resolved.importAttributes ?? given, isInner: specifier[0] === '.' };
        if (!queue.has(target) && !hooks.isLoaded(target)) queue.set(target, next);
      }
      module.imports?.push([specifier, target]);
    }
  }
  return modules;
}

/** For a module that is no ES module: whether it is what it would be without the hooks. */
function isUsual(url: string, format: string, text: string | null | undefined, { passCommonText }: Hooks): boolean {
  if (format === 'builtin') return true;
  if (format === 'commonjs') return text == null || (passCommonText && isOnDisk(url, text));
  return format === 'json' && text != null && isOnDisk(url, text);
}

function isOnDisk(url: string, text: string): boolean {
  try {
    return url.startsWith('file:') && decoder.decode(readBytes(fileURLToPath(url), scratch)) === text.replace(/^\uFEFF/, '');
  } catch {
    return false;
  }
}
