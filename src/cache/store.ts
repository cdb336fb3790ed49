import type { Nodemap } from '../../pure/nodemap.ts';
import { KEY_SIZE } from '../base/trie-layout.ts';
import { openTrusted } from '../boot/cache-files.ts';
import { isWritable } from '../boot/cache-folder.ts';
import { loadPart, takeUncachedParts, type UncachedPart } from '../boot/parts.ts';
import { checksum } from '../node/checksum.ts';
import { isExiting, mayBeCutShort } from '../node/entry.ts';
import { realFs, scratch, type Allocate } from '../node/fs.ts';
import { ALIGNMENT, readDocket, keyBytes, readRecord, type Payload } from './format.ts';
import { IndexFile } from './index-file.ts';

/** A server may end by a signal, so what is new is also written once the program has been running this long. */
const FLUSH_DELAY_MS = 1500;
const { setTimeout } = globalThis;

/** The first byte of a key. The other nineteen are the digest of a module. */
export const RecordKind = {
  source: '01',
  shape: '02',
  effects: '03',
  code: '04',
  commonNames: '05',
  rewritten: '06',
  exportsType: '07',
  typeNames: '0a',
} as const;

/** The key of data that is found by name. Names can collide, so the record must repeat its name. */
export function keyOfName(name: string): string {
  return (checksum(name).toString(16).padStart(8, '0') + name.length.toString(16).padStart(8, '0')).padEnd(KEY_SIZE * 2, '0');
}

/** The cache as it was when it was opened, plus what this process has added. Any failure reads as a miss. */
export class Store {
  readonly directory: string | undefined;
  readonly NodemapClass: typeof Nodemap;
  /** Not written yet. */
  readonly added = new Map<string, Payload>();
  /** What this process has read or written: compaction keeps it. */
  readonly used = new Set<string>();
  #opened: { fd: number; size: number; index: IndexFile } | false | undefined;
  #isFlushScheduled = false;
  #isExitHooked = false;
  #isLeftToHelper = false;
  #plansMade = 0;
  #modulesCompiled = 0;
  /** Code that was written early. Its V8 cache is taken again at the usual time. */
  readonly #renewals = new Map<string, Payload>();

  constructor(directory: string | undefined, NodemapClass: typeof Nodemap) {
    this.directory = directory;
    this.NodemapClass = NodemapClass;
  }

  /** A start from a shipped cache may never need it. */
  get #pack(): { fd: number; size: number; index: IndexFile } | undefined {
    if (this.#opened === undefined) this.#open();
    return this.#opened || undefined;
  }

  #open(): void {
    this.#opened = false;
    const docket = this.directory === undefined ? undefined : readDocket(this.directory);
    if (!docket) return;
    // The descriptors stay open, so a module can still be read after another process has compacted or removed the pack.
    const index = openTrusted(`${this.directory}/${docket.generation}.index`);
    const pack = index && openTrusted(`${this.directory}/${docket.generation}.pack`);
    try {
      if (pack)
        this.#opened = { fd: pack.fd, size: docket.packSize, index: new IndexFile(index, docket.indexSize, this.NodemapClass) };
    } catch {
      // The index is damaged.
    }
    if (!this.#opened) for (const file of [index, pack]) if (file) realFs.closeSync(file.fd);
  }

  get isEmpty(): boolean {
    return !this.#pack;
  }

  /** Without reading the record, which may yet turn out to be damaged. */
  has(key: string): boolean {
    try {
      return this.added.has(key) || this.#pack?.index.get(keyBytes(key)) !== undefined;
    } catch {
      return false;
    }
  }

  get(key: string): Buffer | undefined {
    return this.#read(key, Buffer.allocUnsafeSlow);
  }

  /** Like `get`, but the bytes last only until the next read. */
  peek(key: string): Buffer | undefined {
    return this.#read(key, scratch);
  }

  #read(key: string, allocate: Allocate): Buffer | undefined {
    const pack = this.#pack;
    if (!pack) return undefined;
    try {
      const bytes = keyBytes(key);
      const position = pack.index.get(bytes);
      if (position === undefined) return undefined;
      this.used.add(key);
      return readRecord(pack.fd, position * ALIGNMENT, pack.size, bytes, allocate);
    } catch {
      return undefined;
    }
  }

  getJson<T>(key: string): T | undefined {
    const payload = this.peek(key);
    return payload && (JSON.parse(payload.toString()) as T);
  }

  /** The helper is about to make all that this process would write, and the next start adds the bytecode. */
  leaveToHelper(): void {
    this.#isLeftToHelper = true;
    this.#isFlushScheduled = false;
  }

  put(key: string, payload: Payload): void {
    if (this.directory === undefined) return;
    this.added.set(key, payload);
    this.scheduleFlush();
  }

  putJson(key: string, value: unknown): void {
    this.put(key, () => [[JSON.stringify(value), 'utf8']]);
  }

  /**
   * Call after putting a plan. A start may be killed before it exits, so it writes at its first plan, its second, its
   * fourth and so on, and keeps at least half of what it made. A plan that is only revised is cheap to make again.
   */
  notePlanned(isRevised: boolean): void {
    if (isPowerOfTwo(++this.#plansMade) && !isRevised) this.#writeEarly();
  }

  /** The same for code, in a thread that may well be cut short: it has found a plan without the code of the run that made it. */
  noteCompiled(isStored: boolean): void {
    if (isPowerOfTwo(++this.#modulesCompiled) && (mayBeCutShort() || (this.#plansMade === 0 && !isStored))) this.#writeEarly();
  }

  #writeEarly(): void {
    if (!this.#isFlushScheduled) return;
    for (const [key, payload] of this.added) if (key.startsWith(RecordKind.code)) this.#renewals.set(key, payload);
    this.#write(() => []);
  }

  scheduleFlush(): void {
    if (this.#isFlushScheduled || this.#isLeftToHelper || this.directory === undefined) return;
    this.#isFlushScheduled = true;
    // A module may be first used by an exit handler, when no later moment will come.
    if (isExiting()) return void this.flush();
    if (!this.#isExitHooked) process.on('exit', () => this.flush());
    this.#isExitHooked = true;
    setTimeout(() => this.flush(), FLUSH_DELAY_MS).unref();
  }

  /** Returns whether everything that was added is now on disk. */
  flush(isFirstRun = this.isEmpty): boolean {
    if (!this.#isFlushScheduled) return true;
    for (const [key, payload] of this.#renewals) this.added.set(key, payload);
    this.#renewals.clear();
    const isWritten = this.#write(() => takeUncachedParts(isFirstRun));
    this.#isFlushScheduled = false;
    return isWritten;
  }

  #write(parts: () => UncachedPart[]): boolean {
    const { directory, NodemapClass, added, used } = this;
    try {
      if (directory === undefined || (added.size === 0 && !isWritable(directory))) return false;
      return loadPart<typeof import('./writer.ts')>('writer').write({ directory, NodemapClass, added, used }, undefined, parts);
    } catch {
      // A cache that is full, read-only or removed costs speed only.
      return false;
    } finally {
      this.added.clear();
    }
  }
}

function isPowerOfTwo(count: number): boolean {
  return (count & (count - 1)) === 0;
}
