import type { Nodemap } from '../../pure/nodemap.ts';
import { KEY_SIZE } from '../base/trie-layout.ts';
import { openTrusted, readTrusted } from '../boot/cache-files.ts';
import { checksum } from '../node/checksum.ts';
import { readRange, realFs, replaceFile, scratch, writeRange } from '../node/fs.ts';
import {
  ALIGNMENT,
  encodeDocket,
  encodeRecord,
  HEADER_SIZE,
  KEY_AT,
  newRecord,
  readDocket,
  readRecord,
  recordSize,
  type Docket,
  type NewRecord,
} from './format.ts';

export interface RecordPlace {
  key: string;
  offset: number;
  size: number;
}

/** One generation of the cache, open for appending. Nothing is visible to readers before `commit`. */
export class Pack {
  readonly docket: Docket;
  readonly #directory: string;
  readonly #packFd: number;
  readonly #indexFd: number;
  readonly #index: Nodemap;

  private constructor(directory: string, docket: Docket, packFd: number, indexFd: number, index: Nodemap) {
    this.docket = docket;
    this.#directory = directory;
    this.#packFd = packFd;
    this.#indexFd = indexFd;
    this.#index = index;
  }

  /** The current generation, unless it is missing, damaged or not trusted. */
  static open(directory: string, NodemapClass: typeof Nodemap): Pack | undefined {
    const docket = readDocket(directory);
    if (!docket) return undefined;
    const stem = `${directory}/${docket.generation}`;
    const bytes = readTrusted(`${stem}.index`, docket.indexSize);
    const pack = openTrusted(`${stem}.pack`, 'r+');
    const index = openTrusted(`${stem}.index`, 'r+');
    if (pack && index && bytes && checksum(bytes) === docket.indexChecksum && pack.size >= docket.packSize) {
      return new Pack(directory, docket, pack.fd, index.fd, new NodemapClass(bytes));
    }
    for (const file of [pack, index]) if (file) realFs.closeSync(file.fd);
    return undefined;
  }

  static create(directory: string, NodemapClass: typeof Nodemap): Pack {
    const generation = Number(process.hrtime.bigint() % 0x100000000n);
    const [packFd, indexFd] = ['pack', 'index'].map((kind) =>
      realFs.openSync(`${directory}/${generation}.${kind}`, 'wx+', 0o644),
    );
    const docket = { generation, packSize: 0, indexSize: 0, replacedSize: 0, indexChecksum: 0 };
    return new Pack(directory, docket, packFd, indexFd, new NodemapClass());
  }

  /** Writes over whatever an aborted writer left beyond the valid bytes. */
  append(records: NewRecord[]): void {
    let batch = scratch(0);
    let filled = 0;
    const flush = (): void => writeRange(this.#packFd, this.docket.packSize - filled, batch.subarray(0, filled));
    for (const record of records) {
      if (filled + record.size > batch.length) {
        flush();
        batch = scratch(record.size);
        filled = 0;
      }
      encodeRecord(record, batch.subarray(filled, filled + record.size));
      const key = batch.subarray(filled + KEY_AT, filled + KEY_AT + KEY_SIZE);
      if (this.#index.get(key) !== undefined) this.docket.replacedSize += record.size;
      this.#index.set(key, this.docket.packSize / ALIGNMENT);
      this.docket.packSize += record.size;
      filled += record.size;
    }
    flush();
  }

  commit(): void {
    const blocks = this.#index.takeAdded();
    writeRange(this.#indexFd, this.docket.indexSize, blocks);
    this.docket.indexSize += blocks.length;
    this.docket.indexChecksum = checksum(blocks, this.docket.indexChecksum);
    replaceFile(`${this.#directory}/docket`, encodeDocket(this.docket));
  }

  /** The records that the index points at, oldest first. The walk ends at the first damaged header. */
  *liveRecords(): Generator<RecordPlace> {
    for (let offset = 0; offset + HEADER_SIZE <= this.docket.packSize;) {
      const header = readRange(this.#packFd, offset, HEADER_SIZE);
      const size = recordSize(header.readUInt32BE(0));
      if (offset + size > this.docket.packSize) return;
      const key = header.subarray(KEY_AT, KEY_AT + KEY_SIZE);
      if (this.#index.get(key) === offset / ALIGNMENT) yield { key: key.toString('hex'), offset, size };
      offset += size;
    }
  }

  /** Undefined if the record is damaged. */
  read({ key, offset }: RecordPlace): NewRecord | undefined {
    const payload = readRecord(this.#packFd, offset, this.docket.packSize, Buffer.from(key, 'hex'), scratch);
    return payload && newRecord(key, [Buffer.from(payload)]);
  }

  close(): void {
    realFs.closeSync(this.#packFd);
    realFs.closeSync(this.#indexFd);
  }
}
