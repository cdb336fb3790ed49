// Compiles a module's rewritten text. Its record in the cache is: three lengths, whether the text is UTF-16, info, shifts, text,
// V8's code cache. Text is kept as V8 keeps it, so that reading it is a copy.
import vm from 'node:vm';
import { wordAt } from '../cache/files.ts';
import { RecordKind } from '../cache/store.ts';
import { codeCacheKeepsReferrer } from '../node/features.ts';
import { allowImportInDynamicCode, registerSourceMap } from '../node/scripts.ts';
import { correctPositionsIn } from '../node/stack-traces.ts';
import { loadPart } from '../parts.ts';
import type { PlanNode } from '../plan/types.ts';
import type { CodeInfo } from '../rewrite/types.ts';
import { session } from './session.ts';

const HEAD_SIZE = 16;

export interface Compiled<Factory> {
  factory: Factory;
  info: CodeInfo;
}

interface Code {
  info: CodeInfo;
  /** As JSON, which is parsed only for a stack trace. */
  shifts: () => string;
  text: string;
  cachedData?: Buffer;
}

/** Undefined if the parser cannot read the module. Throws V8's SyntaxError if V8 cannot. */
export function compile<Factory>(node: PlanNode): Compiled<Factory> | undefined {
  const key = RecordKind.code + node.digest;
  const stored = session.store.peek(key);
  const code = stored ? decode(stored) : rewrite(node);
  if (!code) return undefined;
  const { info, text, cachedData, shifts } = code;
  const importModuleDynamically = vm.constants.USE_MAIN_CONTEXT_DEFAULT_LOADER;
  const script = new vm.Script(text, { filename: node.id, cachedData, importModuleDynamically });
  const mayBeCached = codeCacheKeepsReferrer || !info.runsDynamicCode;
  // V8's cache is taken when the record is written, so that it covers the functions that were called by then.
  if (!stored || script.cachedDataRejected)
    session.store.put(key, () => encode(code, mayBeCached ? script.createCachedData() : undefined));
  correctPositionsIn(node.id, text, shifts);
  if (info.runsDynamicCode) allowImportInDynamicCode();
  if (info.sourceMap && process.sourceMapsEnabled) registerSourceMap(node.id, info.sourceMap);
  return { factory: script.runInThisContext({ displayErrors: false }), info };
}

/** The module's JavaScript as it was when its plan was made. */
export function textOf(node: PlanNode): string {
  return session.store.peek(RecordKind.source + node.digest)?.toString() ?? loadPart('compiler').contentOf(node, session).text;
}

function rewrite(node: PlanNode): Code | undefined {
  const rewritten = loadPart('compiler').rewrite(node, session);
  return rewritten && { info: rewritten.info, shifts: () => JSON.stringify(rewritten.shifts), text: rewritten.code };
}

function encode({ info, shifts, text }: Code, cachedData: Buffer | undefined): Buffer {
  const isWide = /[\u0100-\uffff]/.test(text);
  const sections = [Buffer.from(JSON.stringify(info)), Buffer.from(shifts()), Buffer.from(text, isWide ? 'utf16le' : 'latin1')];
  const head = Buffer.alloc(HEAD_SIZE);
  sections.forEach((section, index) => head.writeUInt32BE(section.length, index * 4));
  head.writeUInt32BE(Number(isWide), 12);
  return Buffer.concat([head, ...sections, cachedData ?? Buffer.alloc(0)]);
}

function decode(bytes: Buffer): Code {
  const shiftsAt = HEAD_SIZE + wordAt(bytes, 0);
  const textAt = shiftsAt + wordAt(bytes, 4);
  const dataAt = textAt + wordAt(bytes, 8);
  return {
    info: JSON.parse(bytes.toString('utf8', HEAD_SIZE, shiftsAt)),
    shifts: constant(bytes.toString('latin1', shiftsAt, textAt)),
    text: bytes.toString(wordAt(bytes, 12) ? 'utf16le' : 'latin1', textAt, dataAt),
    cachedData: dataAt < bytes.length ? bytes.subarray(dataAt) : undefined,
  };
}

/** A closure made in `decode` would read scratch memory too late. */
function constant(text: string): () => string {
  return () => text;
}
