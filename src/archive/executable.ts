import path from 'node:path';
import { codeOf } from '../base/errors.ts';
import { readRange, realFs } from '../node/fs.ts';
import { toByteString } from './byte-string.ts';
import { executableArchive, mayBeInArchive } from './paths.ts';

const LONGEST_HASHBANG = 512;

/** A command has no extension. If the entry is, or lies in, a zip behind a hashbang, that file counts as an archive. */
export function noteExecutableArchive(entry: string): void {
  if (mayBeInArchive(`${entry}/`)) return;
  const file = fileAtOrAbove(entry);
  if (file === undefined || (file === entry && path.extname(file) !== '')) return;
  const fd = realFs.openSync(file, 'r');
  const head = readRange(fd, 0, LONGEST_HASHBANG).toString('latin1');
  realFs.closeSync(fd);
  if (!head.startsWith('#!') || !head.startsWith('PK\x03\x04', head.indexOf('\n') + 1)) return;
  for (const name of [file, realFs.realpathSync(file)]) executableArchive.push(name, toByteString(name));
}

function fileAtOrAbove(file: string): string | undefined {
  try {
    return realFs.statSync(file).isFile() ? file : undefined;
  } catch (error) {
    return codeOf(error) === 'ENOTDIR' ? fileAtOrAbove(path.dirname(file)) : undefined;
  }
}
