// A record that holds for as long as a set of paths stays as it was:
//   count of paths, two lengths, five numbers from lstat per path, name, paths, content
// What each path held is needed only when a stamp differs, and is in a record of its own.
import { FIELDS } from '../../pure/osutil.ts';
import { includesReplacedArchive } from '../archive/pins.ts';
import { wordAt } from '../base/bytes.ts';
import { loadPart } from '../boot/parts.ts';
import type { Policy } from '../config/policy.ts';
import { loadOsutil } from '../dual/own.ts';
import type { Probes } from '../model/probes.ts';
import { checksum } from '../node/checksum.ts';
import { FINGERPRINT, keyOfName, type Store } from './store.ts';

const HEAD_SIZE = 12;
const STAMP_SIZE = FIELDS * Float64Array.BYTES_PER_ELEMENT;

export interface Watched {
  content: Buffer;
  probes(): Omit<Probes, 'contents'>;
}

function contentsKey(fullName: string): string {
  return `${keyOfName(fullName).slice(0, -2)}01`;
}

export function putWatched(store: Store, name: string, probes: Probes, content: Uint8Array): void {
  if (includesReplacedArchive(() => probes.paths)) return;
  const fullName = Buffer.from(FINGERPRINT + name);
  const paths = Buffer.from(probes.paths.map((path) => `${path}\0`).join(''));
  const head = Buffer.alloc(HEAD_SIZE);
  [probes.paths.length, fullName.length, paths.length].forEach((value, index) => head.writeUInt32BE(value, index * 4));
  const pieces = [head, new Uint8Array(probes.stamps.buffer), fullName, paths, content];
  store.put(keyOfName(FINGERPRINT + name), () => pieces);
  store.putJson(contentsKey(FINGERPRINT + name), [pieces.reduce((sum, piece) => checksum(piece, sum), 0), probes.contents]);
}

export function getWatched(store: Store, name: string, policy: Policy): Watched | undefined {
  const fullName = FINGERPRINT + name;
  const record = store.get(keyOfName(fullName));
  if (!record) return undefined;
  const count = wordAt(record, 0);
  const nameAt = HEAD_SIZE + count * STAMP_SIZE;
  const pathsAt = nameAt + wordAt(record, 4);
  const contentAt = pathsAt + wordAt(record, 8);
  const paths = (): string[] => record.toString('utf8', pathsAt, contentAt).split('\0', count);
  if (record.toString('utf8', nameAt, pathsAt) !== fullName || includesReplacedArchive(paths)) return undefined;
  const content = record.subarray(contentAt);
  const current = loadOsutil(policy, count).statBatch(record.subarray(pathsAt, contentAt), count);
  const stamps = record.subarray(HEAD_SIZE, nameAt);
  if (stamps.equals(new Uint8Array(current.buffer, current.byteOffset, current.byteLength))) {
    let probes: ReturnType<Watched['probes']> | undefined;
    return { content, probes: () => (probes ??= { paths: paths(), stamps: current }) };
  }

  const [describes, contents] = store.getJson<[number, string[]]>(contentsKey(fullName)) ?? [];
  if (describes !== checksum(record)) return undefined;
  const probes = { paths: paths(), stamps: new Float64Array(new Uint8Array(stamps).buffer), contents: contents! };
  const renewed = loadPart<typeof import('./probes.ts')>('resolver').compareContents(probes, current);
  if (renewed) putWatched(store, name, renewed, content);
  return renewed && { content, probes: () => renewed };
}
