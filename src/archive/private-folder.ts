import fs from 'node:fs';
import path from 'node:path';
import { codeOf, messageOf } from '../base/errors.ts';
import { cacheDirectory } from '../boot/cache-folder.ts';
import { readBytes, realFs, replaceFile } from '../node/fs.ts';
import type { ByteString } from './byte-string.ts';
import type { ArchiveFile } from './pins.ts';
import { refusal } from './refusals.ts';

/** Where extracted files may go, best first. Any of them may be mounted without exec. */
function candidates(): string[] {
  const cache = cacheDirectory();
  const others = process.platform === 'win32' ? [] : [process.env.XDG_RUNTIME_DIR, '/var/tmp', '/dev/shm'];
  const temporary = [process.getBuiltinModule('node:os').tmpdir(), ...others].flatMap((folder) =>
    folder && isFolder(folder) ? path.resolve(folder, `demandload-addons-${process.geteuid?.() ?? 'user'}`) : [],
  );
  return [...new Set(cache ? [path.join(cache, 'addons'), ...temporary] : temporary)];
}

/** Runs `use` on the first folder that nobody else can write to and where it succeeds. The refusal gives every reason. */
export function inPrivateFolder<T>(archive: ArchiveFile, entry: ByteString | undefined, use: (folder: string) => T): T {
  const problems: string[] = [];
  for (const folder of candidates()) {
    try {
      realFs.mkdirSync(folder, { recursive: true, mode: 0o700 });
      const stats = realFs.lstatSync(folder);
      const isPrivate = !process.geteuid || (stats.uid === process.geteuid() && (stats.mode & 0o077) === 0);
      if (stats.isDirectory() && isPrivate) return use(folder);
      problems.push(`${folder} is not private to this user`);
    } catch (error) {
      // A damaged entry is the same in every folder.
      if (codeOf(error)?.startsWith('ERR_DEMANDLOAD_')) throw error;
      problems.push(messageOf(error));
    }
  }
  throw refusal('EXTRACT', archive.path, `no folder to extract to; set DEMANDLOAD_CACHE (${problems.join('; ')})`, entry);
}

/** Throws if the system would refuse to run or map this file, which has the right to run. */
export function checkExecutable(file: string): void {
  try {
    realFs.accessSync(file, fs.constants.X_OK);
  } catch {
    throw new Error(`${file} cannot be run: its folder is mounted noexec`);
  }
}

/** Compares what is there, so a copy that was cut short or edited is mended and never used. */
export function ensureFile(file: string, bytes: Buffer, mode: number): void {
  const stats = realFs.statSync(file, { throwIfNoEntry: false });
  const hasRights = stats && (process.platform === 'win32' || (stats.mode & mode) === mode);
  if (hasRights && stats.isFile() && readBytes(file).equals(bytes)) return;
  realFs.mkdirSync(path.dirname(file), { recursive: true, mode: 0o700 });
  replaceFile(file, bytes, mode);
}

function isFolder(folder: string): boolean {
  try {
    return realFs.statSync(folder).isDirectory();
  } catch {
    return false;
  }
}
