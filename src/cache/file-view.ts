import { statBatch } from '../../pure/osutil.ts';
import { readBytes, realFs, scratch } from '../node/fs.ts';

/** The files that the resolver sees, archives aside. */
export interface FileView {
  /** What `lstat` says of a path, as pure/osutil.ts lays it out. */
  stampOf(path: string): Float64Array;
  /** The bytes last only until the next read. */
  read(path: string): Buffer;
  readLink(path: string): string;
  list(folder: string): string[];
}

export const REAL_FILES: FileView = {
  stampOf: (path) => statBatch(Buffer.from(`${path}\0`), 1),
  read: (path) => readBytes(path, scratch),
  readLink: (path) => realFs.readlinkSync(path),
  list: (folder) => realFs.readdirSync(folder),
};
