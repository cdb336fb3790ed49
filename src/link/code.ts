// Compiles a module's rewritten text. Its record in the cache is: three lengths, whether the text is UTF-16, V8's code cache,
// info, text, details. The code cache comes first because V8 copies one that is not aligned.
import vm from 'node:vm';
import { wordAt } from '../base/bytes.ts';
import type { Piece } from '../cache/format.ts';
import { RecordKind } from '../cache/store.ts';
import type { CodeDetails, CodeInfo, Rewritten } from '../model/code.ts';
import type { PlanNode } from '../model/plan.ts';
import { allowCacheForDynamicCode, allowImportInDynamicCode, registerSourceMap } from '../node/scripts.ts';
import { correctPositionsIn } from '../node/stack-traces.ts';
import { cacheUnder, v8FlagsTag, type CacheSource } from '../node/v8-flags.ts';
import type { SourceReader } from '../scan/reader.ts';
import type { Session } from './session.ts';

const HEAD_SIZE = 16;
/** In the place of V8's code cache: there is one in a record of its own for each set of V8 flags. */
const BY_FLAGS = Buffer.of(0);
const RUN_OPTIONS = { displayErrors: false };

export interface Compiled<Factory> {
  factory: Factory;
  info: CodeInfo;
  details(): CodeDetails;
}

interface StoredCode extends Omit<Rewritten, 'details'> {
  cachedData: Buffer | undefined;
}

export class Code {
  readonly #session: Session;
  readonly #reader: () => SourceReader;

  constructor(session: Session, reader: () => SourceReader) {
    this.#session = session;
    this.#reader = reader;
  }

  /** Undefined if the parser cannot read the module. Throws V8's SyntaxError if V8 cannot. */
  compile<Factory>(node: PlanNode): Compiled<Factory> | undefined {
    const { store, observer } = this.#session;
    const record = store.peek(RecordKind.code + node.digest);
    const stored = record && decode(record);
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
    if (!stored) this.#keep(node, info, text, details, mayBeCached ? script : undefined);
    else if (isRefused) this.#keep(node, info, text, details, { createCachedData: () => BY_FLAGS });
    if (isRefused || (tag && !cachedData)) this.#keepUnder(tag ?? v8FlagsTag(), node, script);
    if (!stored || isRefused || (tag && !cachedData)) observer?.compiled(node);
    correctPositionsIn(node.id, text, details);
    if (info.runsDynamicCode) allowImportInDynamicCode();
    if (info.sourceMap && process.sourceMapsEnabled) registerSourceMap(node.id, info.sourceMap);
    return { factory: script.runInThisContext(RUN_OPTIONS), info, details };
  }

  /** V8's cache is taken when the record is written, so that it covers the functions that were called by then. */
  #keep(node: PlanNode, info: CodeInfo, text: string, details: () => CodeDetails, script: CacheSource | undefined): void {
    const { store } = this.#session;
    store.put(RecordKind.code + node.digest, () => encode({ info, text, details: details() }, script?.createCachedData()));
    store.noteMiss();
  }

  #keepUnder(tag: string, node: PlanNode, script: vm.Script): void {
    const source = cacheUnder(tag, script);
    this.#session.store.put(keyUnder(tag, node), () => [source.createCachedData()]);
  }

  /** The closure lasts as long as the module, so it is made where it cannot hold on to the record's bytes. */
  #detailsOf(node: PlanNode, known: CodeDetails | undefined): () => CodeDetails {
    return () => (known ??= this.#readDetails(node));
  }

  /** A stack trace may ask for these at any moment, so the record is not read into scratch memory. */
  #readDetails(node: PlanNode): CodeDetails {
    const bytes = this.#session.store.get(RecordKind.code + node.digest);
    if (!bytes) return this.#reader().rewrite(node)?.details ?? { shifts: [], members: [] };
    return JSON.parse(bytes.toString('utf8', HEAD_SIZE + wordAt(bytes, 0) + wordAt(bytes, 4) + wordAt(bytes, 8)));
  }

  /** The module's JavaScript as it was when its plan was made. */
  textOf(node: PlanNode): string {
    return this.#session.store.peek(RecordKind.source + node.digest)?.toString() ?? this.#reader().textOf(node);
  }
}

function keyUnder(tag: string, { digest = '' }: PlanNode): string {
  return RecordKind.code + tag + digest.slice(tag.length);
}

/** Text is kept as V8 keeps it, so that reading it is a copy. */
function encode({ info, text, details }: Rewritten, cachedData: Buffer = Buffer.alloc(0)): Piece[] {
  const isWide = /[\u0100-\uffff]/.test(text);
  const infoText = JSON.stringify(info);
  const head = Buffer.allocUnsafe(HEAD_SIZE);
  const words = [cachedData.length, Buffer.byteLength(infoText), text.length * (isWide ? 2 : 1), Number(isWide)];
  words.forEach((word, index) => head.writeUInt32BE(word, index * 4));
  return [head, cachedData, [infoText, 'utf8'], [text, isWide ? 'utf16le' : 'latin1'], [JSON.stringify(details), 'utf8']];
}

function decode(bytes: Buffer): StoredCode {
  const infoAt = HEAD_SIZE + wordAt(bytes, 0);
  const textAt = infoAt + wordAt(bytes, 4);
  return {
    info: JSON.parse(bytes.toString('utf8', infoAt, textAt)),
    text: bytes.toString(wordAt(bytes, 12) ? 'utf16le' : 'latin1', textAt, textAt + wordAt(bytes, 8)),
    cachedData: infoAt > HEAD_SIZE ? bytes.subarray(HEAD_SIZE, infoAt) : undefined,
  };
}
