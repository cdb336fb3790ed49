// A pack in one file that is only read: magic, the end of the records, the size of the index; records; index.
import { Nodemap } from '../../pure/nodemap.ts';
import { wordAt } from '../base/bytes.ts';
import { readRange, scratch, type Allocate } from '../node/fs.ts';
import { ALIGNMENT, keyBytes, readRecord } from './format.ts';
import { IndexFile } from './index-file.ts';

export const PACK_FILE_MAGIC = 0x646c7301;
export const PACK_FILE_HEAD = 16;

/** Bytes in an open file. The descriptor stays open. */
export interface FileRange {
  fd: number;
  offset: number;
  length: number;
}

/** Any damage reads as a miss. */
export class PackFile {
  readonly #range: FileRange;
  readonly #end: number;
  readonly #index: IndexFile;

  /** Throws if the file is not one. */
  constructor(range: FileRange) {
    const { fd, offset, length } = range;
    const head = readRange(fd, offset, PACK_FILE_HEAD, scratch);
    if (wordAt(head, 0) !== PACK_FILE_MAGIC) throw new RangeError('It is not a pack');
    this.#range = range;
    this.#end = wordAt(head, 4);
    this.#index = new IndexFile({ fd, size: length - this.#end }, wordAt(head, 8), Nodemap, offset + this.#end);
  }

  read(key: string, allocate: Allocate): Buffer | undefined {
    const { fd, offset } = this.#range;
    try {
      const bytes = keyBytes(key);
      const position = this.#index.get(bytes);
      return position === undefined
        ? undefined
        : readRecord(fd, offset + position * ALIGNMENT, offset + this.#end, bytes, allocate);
    } catch {
      return undefined;
    }
  }
}
