// Compiles a module's rewritten text. Its record in the cache is: three lengths, whether the text is UTF-16, V8's code cache,
// info, text, details. The code cache comes first because V8 copies one that is not aligned.
import vm from 'node:vm';
import { wordAt } from '../cache/files.ts';
import type { Piece } from '../cache/format.ts';
import { RecordKind } from '../cache/store.ts';
import { allowCacheForDynamicCode, allowImportInDynamicCode, registerSourceMap } from '../node/scripts.ts';
import { correctPositionsIn } from '../node/stack-traces.ts';
import { loadPart } from '../parts.ts';
import type { PlanNode } from '../plan/types.ts';
import type { CodeDetails, CodeInfo, Rewritten } from '../rewrite/types.ts';
import { session } from './session.ts';

const HEAD_SIZE = 16;
const RUN_OPTIONS = { displayErrors: false };

export interface Compiled<Factory> {
  factory: Factory;
  info: CodeInfo;
  details(): CodeDetails;
}

interface Code extends Omit<Rewritten, 'details'> {
  cachedData?: Buffer;
  details?: CodeDetails;
}

/** Undefined if the parser cannot read the module. Throws V8's SyntaxError if V8 cannot. */
export function compile<Factory>(node: PlanNode): Compiled<Factory> | undefined {
  const key = RecordKind.code + node.digest;
  const stored = session.store.peek(key);
  const code: Code | undefined = stored ? decode(stored) : loadPart('compiler').rewrite(node, session);
  if (!code) return undefined;
  const { info, text } = code;
  const mayBeCached = !info.runsDynamicCode || allowCacheForDynamicCode(text.length);
  const cachedData = mayBeCached ? code.cachedData : undefined;
  const details = (): CodeDetails => (code.details ??= storedDetails(node));
  const importModuleDynamically = vm.constants.USE_MAIN_CONTEXT_DEFAULT_LOADER;
  const script = new vm.Script(text, { filename: node.id, cachedData, importModuleDynamically });
  // V8's cache is taken when the record is written, so that it covers the functions that were called by then.
  if (!stored || script.cachedDataRejected) {
    session.store.put(key, () => encode({ info, text, details: details() }, mayBeCached ? script.createCachedData() : undefined));
    session.store.noteMiss();
  }
  correctPositionsIn(node.id, text, details);
  if (info.runsDynamicCode) allowImportInDynamicCode();
  if (info.sourceMap && process.sourceMapsEnabled) registerSourceMap(node.id, info.sourceMap);
  return { factory: script.runInThisContext(RUN_OPTIONS), info, details };
}

/** The module's JavaScript as it was when its plan was made. */
export function textOf(node: PlanNode): string {
  return session.store.peek(RecordKind.source + node.digest)?.toString() ?? loadPart('compiler').contentOf(node, session).text;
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

function decode(bytes: Buffer): Code {
  const infoAt = HEAD_SIZE + wordAt(bytes, 0);
  const textAt = infoAt + wordAt(bytes, 4);
  return {
    info: JSON.parse(bytes.toString('utf8', infoAt, textAt)),
    text: bytes.toString(wordAt(bytes, 12) ? 'utf16le' : 'latin1', textAt, textAt + wordAt(bytes, 8)),
    cachedData: infoAt > HEAD_SIZE ? bytes.subarray(HEAD_SIZE, infoAt) : undefined,
  };
}

/** A stack trace may ask for these at any moment, so the record is not read into scratch memory. */
function storedDetails(node: PlanNode): CodeDetails {
  const bytes = session.store.get(RecordKind.code + node.digest);
  if (!bytes) return loadPart('compiler').rewrite(node, session)!.details;
  return JSON.parse(bytes.toString('utf8', HEAD_SIZE + wordAt(bytes, 0) + wordAt(bytes, 4) + wordAt(bytes, 8)));
}
