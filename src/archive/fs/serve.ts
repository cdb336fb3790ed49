import fs from 'node:fs';
import timers from 'node:timers';
import { checkArguments } from './arguments.ts';
import type { FsCall, FsFunction, Handler, Operation, Place, Request } from './call.ts';
import { copyFile, cp } from './copy.ts';
import { opendir, readdir } from './directories.ts';
import { loadEnvFile, open, openAsBlob, readFile } from './files.ts';
import { access, askArchive, exists, readlink, realpath, stat } from './metadata.ts';
import { rawPathOf } from './path-argument.ts';
import { diskPath, locate } from './place.ts';
import { mkdir, refuseWrite, rm } from './writes.ts';

/** Any other operation is a write. */
const HANDLERS: Partial<Record<Operation, Handler>> = {
  access,
  copyFile,
  cp,
  exists,
  loadEnvFile,
  lstat: stat,
  mkdir,
  open,
  openAsBlob,
  opendir,
  readdir,
  readFile,
  readlink,
  realpath,
  realpathByLstat: realpath,
  rm,
  stat,
  statfs: askArchive,
  unwatchFile: askArchive,
  watch: askArchive,
  watchFile: askArchive,
};
const ON_THE_LINK_ITSELF: Operation[] = [
  'cp',
  'lchmod',
  'lchown',
  'link',
  'lstat',
  'lutimes',
  'readlink',
  'rename',
  'rm',
  'rmdir',
  'symlink',
  'unlink',
];

/** Each operation is written once; this gives it the style in which it was called. */
export function serveFsCall(call: FsCall): unknown {
  const checked = checkArguments(call);
  if (call.style === 'sync') return perform(call);
  if (call.style === 'promise') return checked?.then(() => performLater(call)) ?? performLater(call);
  const last = call.args.findLastIndex((argument) => argument !== undefined);
  const callback = call.args[last];
  if (typeof callback !== 'function') return call.original(...call.args);
  // Outside the promise, so that a callback that throws is an uncaught exception, as ever.
  performLater({ ...call, args: call.args.slice(0, last), original: promising(call.original) }).then(
    (result) => process.nextTick(callback, null, ...(result === undefined ? [] : [result])),
    (error) => process.nextTick(callback, error),
  );
  return undefined;
}

function promising(original: FsFunction): FsFunction {
  return (...args) =>
    new Promise((resolve, reject) => {
      original(...args, (error: unknown, result: unknown) => (error ? reject(error) : resolve(result)));
    });
}

/** Taken now, before a test can fake the timers. */
const { setImmediate } = timers;

/** Takes a turn of the event loop like real I/O, so that a loop of reads does not starve timers and sockets. */
async function performLater(call: FsCall): Promise<unknown> {
  await new Promise((resolve) => setImmediate(resolve));
  return perform(call);
}

function perform(call: FsCall): unknown {
  const request: Request = { ...call, args: [...call.args], places: [] };
  try {
    request.places = call.paths.map((at) => placeArgument(request, at));
  } catch (error) {
    if (call.operation === 'exists') return false;
    throw error;
  }
  const place = request.places[0] ?? request.places[1];
  return place ? (HANDLERS[call.operation] ?? refuseWrite)(request, place) : call.original(...request.args);
}

/** Replaces the argument if it leads through an archive and back to the disk. */
function placeArgument(request: Request, at: number): Place | undefined {
  const { args, isTop } = request;
  const rawPath = rawPathOf(args[at]);
  if (rawPath === undefined) return undefined;
  const found = locate(rawPath, followsLastLink(request), isTop && at === 0);
  if (typeof found !== 'string') return found;
  if (found !== rawPath) args[at] = diskPath(found);
  return undefined;
}

function followsLastLink({ operation, args: [, flags] }: Request): boolean {
  if (operation === 'open' && typeof flags === 'number') return !(flags & fs.constants.O_NOFOLLOW);
  return !ON_THE_LINK_ITSELF.includes(operation);
}
