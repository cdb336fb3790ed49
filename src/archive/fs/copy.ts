import fs from 'node:fs';
import path from 'node:path';
import { withCode } from '../../base/errors.ts';
import { realFs, writeRange } from '../../node/fs.ts';
import { type ByteString, toBuffer } from '../byte-string.ts';
import type { Reader } from '../reader.ts';
import { checkLimit } from '../refusals.ts';
import { systemError } from '../system-error.ts';
import type { Entry } from '../tree.ts';
import { existing, failure, type Place, type Request } from './call.ts';
import { pathText, rawPathOf } from './path-argument.ts';

interface CopyOptions extends Omit<fs.CopyOptions, 'filter'> {
  filter?(source: string, destination: string): unknown;
}

/** Yields what the filter returns and is sent its value, so that one walk serves filters with and without promises. */
type Copying = Generator<unknown, void, unknown>;

export function copyFile(request: Request, place: Place): void {
  const destination = destinationOf(request);
  const entry = existing(request, place);
  if (entry.kind === 'directory') throw failure(request, 'EISDIR');
  writeOut(place.reader.read(entry), entry.mode, toBuffer(destination), Number(request.args[2] ?? 0));
}

export function cp(request: Request, place: Place): Promise<void> | void {
  const destination = destinationOf(request);
  const options: CopyOptions = { force: true, ...(request.args[2] as CopyOptions) };
  const copying = new TreeCopy(place.reader, options).copy(existing(request, place), pathText(request.args[0]), destination, []);
  if (request.style !== 'sync') return finish(copying);
  for (let step = copying.next(); !step.done; step = copying.next(step.value)) {
    if (step.value instanceof Promise)
      throw withCode(new TypeError('The filter of cpSync must not return a promise'), 'ERR_INVALID_RETURN_VALUE');
  }
}

async function finish(copying: Copying): Promise<void> {
  for (let step = copying.next(); !step.done;) step = copying.next(await step.value);
}

function destinationOf(request: Request): ByteString {
  if (request.places[1]) throw failure(request, 'EROFS');
  const destination = rawPathOf(request.args[1]);
  if (destination === undefined) throw withCode(new TypeError('The "dest" argument must be a path'), 'ERR_INVALID_ARG_TYPE');
  return destination;
}

function writeOut(bytes: Buffer, mode: number, destination: Buffer, copyFlags: number): void {
  const fd = realFs.openSync(destination, copyFlags & fs.constants.COPYFILE_EXCL ? 'wx' : 'w', mode);
  try {
    writeRange(fd, 0, bytes);
    if (realFs.fstatSync(fd).isFile()) fs.fchmodSync(fd, mode);
  } finally {
    realFs.closeSync(fd);
  }
}

/** Node's own `cp` works in native code from version 22 on, out of reach of the patched functions. */
class TreeCopy {
  readonly #reader: Reader;
  readonly #options: CopyOptions;
  #count = 0;

  constructor(reader: Reader, options: CopyOptions) {
    this.#reader = reader;
    this.#options = options;
  }

  *copy(listed: Entry, source: string, destination: ByteString, above: number[]): Copying {
    const { filter, dereference, verbatimSymlinks, recursive } = this.#options;
    const target = toBuffer(destination);
    checkLimit('entries', ++this.#count, this.#reader.file.path);
    if (filter && !(yield filter(source, target.toString()))) return;

    // Followed even when it is kept, so that no link that leaves the archive is ever written out.
    const followed = listed.kind === 'link' ? this.#reader.find(listed.path, true) : undefined;
    // The kernel cannot follow a link into an archive, so what a link leads to is copied unless its text is asked for.
    const entry = followed && (dereference || !verbatimSymlinks) ? followed.entry : listed;
    if (!entry || above.includes(entry.id)) throw systemError(followed?.problem ?? 'ELOOP', 'stat', source);
    if (entry.kind === 'directory' && !recursive) {
      throw withCode(new Error(`Recursive option is required to copy a directory: ${source}`), 'ERR_FS_EISDIR');
    }

    if (above.length === 0) realFs.mkdirSync(toBuffer(path.dirname(destination)), { recursive: true });
    const present = realFs.lstatSync(target, { throwIfNoEntry: false });
    if (entry.kind !== 'directory') return this.#copyLeaf(entry, target, present);
    if (present && !(above.length === 0 ? realFs.statSync(target) : present).isDirectory()) {
      throw withCode(new Error(`Cannot overwrite non-directory ${target} with directory ${source}`), 'ERR_FS_CP_DIR_TO_NON_DIR');
    }
    if (!present) realFs.mkdirSync(target);
    for (const child of this.#reader.list(entry)) {
      const childSource = path.join(source, path.posix.basename(child.name));
      const childDestination = path.join(destination, path.posix.basename(child.path));
      yield* this.copy(child, childSource, childDestination, [...above, entry.id]);
    }
    if (!present) realFs.chmodSync(target, entry.mode);
  }

  #copyLeaf(entry: Entry, target: Buffer, present: fs.Stats | undefined): void {
    const { force, errorOnExist, preserveTimestamps, mode } = this.#options;
    if (present?.isDirectory()) {
      throw withCode(new Error(`Cannot overwrite directory ${target} with a non-directory`), 'ERR_FS_CP_NON_DIR_TO_DIR');
    }
    if (present && !force) {
      if (errorOnExist) throw withCode(new Error(`${target} already exists`), 'ERR_FS_CP_EEXIST');
      return;
    }
    if (entry.kind === 'link') {
      if (present) realFs.unlinkSync(target);
      return fs.symlinkSync(toBuffer(this.#reader.target(entry)), target);
    }
    // Read first: a damaged entry must not cost the file that is there.
    const bytes = this.#reader.read(entry);
    if (present) realFs.unlinkSync(target);
    writeOut(bytes, entry.mode, target, mode ?? 0);
    const modified = new Date(this.#reader.modifiedMs(entry));
    if (preserveTimestamps) fs.utimesSync(target, modified, modified);
  }
}
