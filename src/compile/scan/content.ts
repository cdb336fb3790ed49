import vm from 'node:vm';
import type { Format, FormatHint } from '../../plan/types.ts';
import { encodeCode } from '../../cache/code-record.ts';
import { RecordKind, type Store } from '../../cache/store.ts';
import type { Rewritten } from '../../plan/code.ts';
import { syntaxErrorOf } from '../../node/loader.ts';
import { compilePlain, type PlainScript } from '../../node/plain-script.ts';
import { rewriteCommonJs } from '../rewrite/commonjs.ts';
import { rewriteModule } from '../rewrite/module.ts';
import { withoutModuleSyntax } from '../rewrite/unread.ts';
import { hasModuleSyntax, type Shape } from '../syntax/shape.ts';
import { redeclaresWrapperName } from '../syntax/sites.ts';
import { skimModule, type Skim } from '../syntax/skim.ts';
import { Source } from '../syntax/source.ts';

export interface Outline {
  format: 'module' | 'commonjs' | 'json' | 'foreign';
  shape?: Shape;
  awaits?: boolean;
}

/** The text of a module after compiling and transforms, and what is parsed from it. */
export class Content {
  readonly digest: string;
  readonly #store: Store;
  /** Until it is needed, the way to it. */
  #text: string | (() => string);
  #outline: Outline | undefined;
  /** A syntax tree is many times the size of its text, so it lasts only as long as memory is not needed. */
  #source: WeakRef<Source> | undefined;
  #isUnreadable = false;
  #isKept = false;
  #rewritten: Rewritten | undefined;
  #plainScript: PlainScript | undefined;
  skim: Skim | undefined;

  constructor(digest: string, store: Store, produce: () => string) {
    this.digest = digest;
    this.#store = store;
    this.#text = produce;
  }

  /** A newer way to the text, should it not be known yet. */
  offer(produce: () => string): void {
    if (typeof this.#text !== 'string') this.#text = produce;
  }

  get text(): string {
    if (typeof this.#text === 'string') return this.#text;
    const stored = this.#store.peek(RecordKind.source + this.digest)?.toString();
    this.#isKept = stored !== undefined;
    return (this.#text = stored ?? this.#text());
  }

  /** Undefined if the parser cannot read it. */
  rewritten(format: 'module' | 'commonjs'): Rewritten | undefined {
    const source = this.#rewritten ? undefined : this.source(format);
    if (source) this.#rewritten = format === 'module' ? rewriteModule(source) : rewriteCommonJs(source);
    return this.#rewritten;
  }

  /**
   * Sees to it that the cache can run this module after its file has changed. What is parsed, or must be by `isThorough`, is
   * kept rewritten, so that no later start needs the compiler. Its source is then kept only if it is `isCostly` to make again.
   */
  keep(format: Format, isThorough: boolean, isCostly: boolean): void {
    const store = this.#store;
    const [sourceKey, key] = [RecordKind.source + this.digest, RecordKind.rewritten + this.digest];
    const isScript = format === 'module' || format === 'commonjs';
    const code = isScript && (isThorough || this.#source?.deref()) && !store.has(key) && this.rewritten(format);
    if (code) store.put(key, () => encodeCode(code));
    const isDamaged = typeof this.#text === 'string' && !this.#isKept;
    if (store.has(key) ? !isCostly || store.has(sourceKey) : !isDamaged && store.has(sourceKey)) return;
    this.keepSource();
  }

  keepSource(): void {
    const { text } = this;
    if (!this.#isKept) this.#store.put(RecordKind.source + this.digest, () => [[text, 'utf8']]);
    this.#isKept = true;
  }

  /** What the lexer and V8 say of a module that is to run unread. Undefined if the parser is needed after all. */
  skimmedOutline(hint: FormatHint, file: string): Outline | undefined {
    if (hint === 'json' || hint === 'commonjs') return { format: hint };
    if (hint === 'detect' && this.plainScript(file)) return { format: 'commonjs' };
    try {
      const skim = (this.skim ??= skimModule(this.text));
      if (!skim || (hint === 'detect' && skim.cuts.every(({ kind }) => kind === 'import'))) return undefined;
      // In a static block, as in no function, `await` cannot be taken for a name.
      if (mayAwaitAtTopLevel(this.text)) new vm.Script(`(class{static{${withoutModuleSyntax(this.text, skim)}\n}})`);
      return { format: 'module', shape: skim.bindings.shape };
    } catch {
      return (this.skim = undefined);
    }
  }

  /** Undefined if it is not CommonJS. */
  plainScript(file: string): PlainScript | undefined {
    return (this.#plainScript ??= compilePlain(this.text, file));
  }

  /** Undefined if the parser cannot read it. */
  source(format: 'module' | 'commonjs'): Source | undefined {
    let source = this.#source?.deref();
    if (!source && !this.#isUnreadable) {
      source = this.#parse(format);
      this.#isUnreadable = !source;
    }
    return source;
  }

  /** Saves parsing a text that was parsed as it was made. */
  adopt(source: Source): void {
    this.#source = new WeakRef(source);
  }

  #parse(format: 'module' | 'commonjs'): Source | undefined {
    const { text } = this;
    try {
      const known = this.#source?.deref();
      const source = known?.format === format ? known : new Source(text, format);
      if (format === 'commonjs' && redeclaresWrapperName(source.program)) return undefined;
      this.#source = new WeakRef(source);
      return source;
    } catch (error) {
      if (error instanceof SyntaxError || error instanceof RangeError) return undefined;
      throw error;
    }
  }

  /** Throws V8's error for an ES module that is not valid. */
  outline(hint: FormatHint, name: string): Outline {
    const key = RecordKind.shape + this.digest;
    if (hint === 'json' || hint === 'commonjs') return { format: hint };
    if ((this.#outline ??= this.#store.getJson<Outline>(key))) return this.#outline;
    this.#outline = this.#parseOutline(hint, name);
    this.#store.putJson(key, this.#outline);
    return this.#outline;
  }

  #parseOutline(hint: FormatHint, name: string): Outline {
    if (hint === 'detect' && this.#source?.deref()?.format !== 'module' && this.#parse('commonjs')) return { format: 'commonjs' };
    const source = this.#parse('module');
    if (source) {
      const {
        bindings: { shape },
        survey,
      } = source;
      return shape.requests.some((request) => request.phase === 'source')
        ? { format: 'foreign' }
        : { format: 'module', shape, awaits: survey.awaits };
    }
    if (hint === 'detect' && !hasModuleSyntax(this.text)) return { format: 'commonjs' };
    const error = syntaxErrorOf(this.text, name);
    if (error) throw error;
    return { format: 'foreign' };
  }
}

/** The word in a line of a comment does not count. */
function mayAwaitAtTopLevel(text: string): boolean {
  for (let at = text.indexOf('await'); at >= 0; at = text.indexOf('await', at + 1)) {
    const before = text.slice(text.lastIndexOf('\n', at) + 1, at);
    const isInName = (/[\w$.]$/.test(before) && !before.endsWith('...')) || /[\w$]/.test(text[at + 'await'.length] ?? '');
    const isInComment =
      /^\s*(\/\/|\/\*| \* )/.test(before) && !/\*\/|\$\{/.test(before) && (before.includes('/') || isInBlockComment(text, at));
    if (!isInName && !isInComment) return true;
  }
  return false;
}

function isInBlockComment(text: string, at: number): boolean {
  return text.lastIndexOf('/**', at) > text.lastIndexOf('*/', at);
}
