// Compiles a module's rewritten text, from the cache if that has it.
import vm from 'node:vm';
import { decodeCode, decodeDetails, encodeCode } from '../cache/code-record.ts';
import { RecordKind } from '../cache/store.ts';
import type { CodeDetails, CodeInfo, ImportSlot, Rewritten } from '../plan/code.ts';
import type { PlanNode } from '../plan/types.ts';
import { allowCacheForDynamicCode, allowImportInDynamicCode, registerSourceMap } from '../node/scripts.ts';
import { forgetScript, showAsWritten } from '../node/as-written.ts';
import { cacheOf, cacheUnder, v8FlagsTag, type CacheSource } from '../node/code-cache.ts';
import type { SourceReader } from '../seam/reader.ts';
import type { Session } from './session.ts';
import type { ShippedCache } from './shipped/cache.ts';
import { ShippedCode } from './shipped/code.ts';

/** In the place of V8's code cache: there is one in a record of its own for each set of V8 flags. */
const BY_FLAGS = Buffer.of(0);
const RUN_OPTIONS = { displayErrors: false };

export interface Compiled<Factory> {
  factory: Factory;
  info: CodeInfo;
  details(): CodeDetails;
}

export class Code {
  readonly #session: Session;
  readonly #reader: () => SourceReader;
  #shipped: ShippedCache | undefined;
  #shippedCode: ShippedCode | undefined;

  constructor(session: Session, reader: () => SourceReader) {
    this.#session = session;
    this.#reader = reader;
  }

  useShipped(cache: ShippedCache): void {
    this.#shipped = cache;
    this.#shippedCode = new ShippedCode(cache);
  }

  /** Undefined if the parser cannot read the module. Throws V8's SyntaxError if V8 cannot. */
  compile<Factory>(node: PlanNode): Compiled<Factory> | undefined {
    const { store, observer } = this.#session;
    const shipped = this.#shippedCode?.compile(node);
    if (shipped) return finish(node, shipped.factory, shipped, this.#detailsOf(node, undefined));
    const compiled = store.peek(RecordKind.code + node.digest);
    const record = compiled ?? this.#shipped?.peek(RecordKind.rewritten, node) ?? store.peek(RecordKind.rewritten + node.digest);
    const stored = record && decodeCode(record);
    const fresh = stored ? undefined : this.#reader().rewrite(node);
    const code = stored ?? fresh;
    if (!code) return undefined;
    const { info, text } = code;
    const mayBeCached = !info.runsDynamicCode || allowCacheForDynamicCode(text.length);
    const usual = mayBeCached ? stored?.cachedData : undefined;
    const tag = usual?.length === BY_FLAGS.length ? v8FlagsTag() : undefined;
    const cachedData = tag ? store.peek(keyUnder(tag, node)) : usual;
    const details = this.#detailsOf(node, fresh?.details);
    const importModuleDynamically = vm.constants.USE_MAIN_CONTEXT_DEFAULT_LOADER;
    const script = new vm.Script(text, { filename: node.id, cachedData, importModuleDynamically });
    const isRefused = script.cachedDataRejected === true && !tag;
    const lacksTagged = isRefused || (tag !== undefined && !cachedData);
    if (!compiled && !node.isUnread) this.#keep(node, info, text, details, mayBeCached ? cacheOf(script) : undefined);
    else if (isRefused) this.#keep(node, info, text, details, () => BY_FLAGS);
    if (lacksTagged) this.#keepUnder(tag ?? v8FlagsTag(), node, script);
    if (!compiled && !node.isUnread) store.noteCompiled(stored !== undefined);
    if (!compiled || lacksTagged) observer?.compiled(node);
    return finish(node, script.runInThisContext(RUN_OPTIONS), code, details);
  }

  /** For an ES module that runs unread. `isBindable` says whether its imports are final. Undefined if it needs the parser. */
  compileUnread<Factory>(node: PlanNode, isBindable: (imports: ImportSlot[]) => boolean): Compiled<Factory> | undefined {
    const code = this.#reader().rewriteUnread(node);
    if (!code || !isBindable(code.info.imports ?? [])) return undefined;
    try {
      const importModuleDynamically = vm.constants.USE_MAIN_CONTEXT_DEFAULT_LOADER;
      const info = { ...code.info, runsDynamicCode: true as const };
      return finish(
        node,
        new vm.Script(code.text, { filename: node.id, importModuleDynamically }).runInThisContext(RUN_OPTIONS),
        { ...code, info },
        () => code.details,
      );
    } catch (error) {
      if (error instanceof SyntaxError) return undefined;
      throw error;
    }
  }

  /** V8's cache is taken when the record is written, so that it covers the functions that were called by then. */
  #keep(node: PlanNode, info: CodeInfo, text: string, details: () => CodeDetails, cache: CacheSource | undefined): void {
    const { store } = this.#session;
    store.put(RecordKind.code + node.digest, () => encodeCode({ info, text, details: details() }, cache?.()));
  }

  #keepUnder(tag: string, node: PlanNode, script: vm.Script): void {
    const cache = cacheUnder(tag, script);
    this.#session.store.put(keyUnder(tag, node), () => [cache()]);
  }

  /** The closure lasts as long as the module, so it is made where it cannot hold on to the record's bytes. */
  #detailsOf(node: PlanNode, known: CodeDetails | undefined): () => CodeDetails {
    return () => (known ??= this.#readDetails(node));
  }

  /** A stack trace may ask for these at any moment, so the record is not read into scratch memory. */
  #readDetails(node: PlanNode): CodeDetails {
    const { store } = this.#session;
    const bytes =
      this.#shipped?.peek(RecordKind.rewritten, node, Buffer.allocUnsafeSlow) ??
      store.get(RecordKind.code + node.digest) ??
      store.get(RecordKind.rewritten + node.digest);
    if (!bytes) return this.#reader().rewrite(node)?.details ?? { shifts: [], replaced: '', members: [] };
    return decodeDetails(bytes);
  }

  /** These modules have been unloaded. */
  forget(ids: Iterable<string>): void {
    for (const id of ids) forgetScript(id);
  }

  /** The module's JavaScript as it was when its plan was made. */
  textOf(node: PlanNode): string {
    const bytes = this.#shipped?.peek(RecordKind.source, node) ?? this.#session.store.peek(RecordKind.source + node.digest);
    return bytes?.toString() ?? this.#reader().textOf(node);
  }
}

function keyUnder(tag: string, { digest = '' }: PlanNode): string {
  return RecordKind.code + tag + digest.slice(tag.length);
}

function finish<Factory>(
  node: PlanNode,
  factory: unknown,
  { info, text }: Omit<Rewritten, 'details'>,
  details: () => CodeDetails,
): Compiled<Factory> {
  showAsWritten(node.id, text, details);
  if (info.runsDynamicCode) allowImportInDynamicCode();
  if (info.sourceMap && process.sourceMapsEnabled) registerSourceMap(node.id, info.sourceMap);
  return { factory: factory as Factory, info, details };
}
