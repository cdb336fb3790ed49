// A record that holds for as long as a set of paths stays as it was:
//   count of paths, three lengths, five numbers from lstat per path, name, paths, what each path held, content
import { includesReplacedArchive } from '../archive/pins.ts';
import type { Policy } from '../config/policy.ts';
import { loadOsutil } from '../dual/own.ts';
import { loadPart } from '../parts.ts';
import { FINGERPRINT, keyOfName, type Store } from './store.ts';

const HEAD_SIZE = 16;
export const STAMP_FIELDS = 5;

/** Paths, and what lstat said of each when it was used. */
export interface Probes {
  paths: string[];
  stamps: Float64Array;
  /** What each path held, to recognise a copy whose stamps differ, as in a container image. */
  contents: string[];
}

export function putWatched(store: Store, name: string, probes: Probes, content: Uint8Array): void {
  if (includesReplacedArchive(() => probes.paths)) return;
  const fullName = Buffer.from(FINGERPRINT + name);
  const paths = Buffer.from(probes.paths.map((path) => `${path}\0`).join(''));
  const contents = Buffer.from(probes.contents.join('\0'));
  const head = Buffer.alloc(HEAD_SIZE);
  [probes.paths.length, fullName.length, paths.length, contents.length].forEach((value, index) =>
    head.writeUInt32BE(value, index * 4),
  );
  store.put(
    keyOfName(FINGERPRINT + name),
    Buffer.concat([head, new Uint8Array(probes.stamps.buffer), fullName, paths, contents, content]),
  );
}

export function getWatched(store: Store, name: string, policy: Policy): Buffer | undefined {
  const fullName = FINGERPRINT + name;
  const record = store.get(keyOfName(fullName));
  if (!record) return undefined;
  const count = record.readUInt32BE(0);
  const nameAt = HEAD_SIZE + count * STAMP_FIELDS * 8;
  const pathsAt = nameAt + record.readUInt32BE(4);
  const contentsAt = pathsAt + record.readUInt32BE(8);
  const contentAt = contentsAt + record.readUInt32BE(12);
  const paths = (): string[] => record.toString('utf8', pathsAt, contentsAt).split('\0', count);
  if (record.toString('utf8', nameAt, pathsAt) !== fullName || includesReplacedArchive(paths)) return undefined;
  const content = record.subarray(contentAt);
  const stamps = loadOsutil(policy, count).statBatch(record.subarray(pathsAt, contentsAt), count);
  if (record.compare(new Uint8Array(stamps.buffer, stamps.byteOffset, stamps.byteLength), 0, undefined, HEAD_SIZE, nameAt) === 0)
    return content;

  const renewed = loadPart('resolver').compareContents(
    {
      paths: paths(),
      stamps: new Float64Array(new Uint8Array(record.subarray(HEAD_SIZE, nameAt)).buffer),
      contents: record.toString('utf8', contentsAt, contentAt).split('\0'),
    },
    stamps,
  );
  if (renewed) putWatched(store, name, renewed, content);
  return renewed && content;
}
