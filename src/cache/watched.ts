// A record that holds for as long as a set of paths stays as it was:
//   count of paths, count of fresh paths, two lengths, five numbers from lstat per path, a key per path, name, paths, content
// What each path held is needed only when a stamp differs, and is in a record of its own.
import { FIELDS } from '../../pure/osutil.ts';
import { includesReplacedArchive } from '../archive/pins.ts';
import { wordAt } from '../base/bytes.ts';
import { loadPart } from '../boot/parts.ts';
import type { Policy } from '../config/policy.ts';
import { loadOsutil } from '../dual/own.ts';
import type { Probes } from '../plan/probes.ts';
import { checksum } from '../node/checksum.ts';
import type { CheckedPaths } from './checked-paths.ts';
import { FINGERPRINT } from './fingerprint.ts';
import { keyOfName, type Store } from './store.ts';
import { KEY_FIELDS, listOf } from './path-list.ts';

const HEAD_SIZE = 16;
const KEY_SIZE = KEY_FIELDS * Int32Array.BYTES_PER_ELEMENT;
const STAMP_SIZE = FIELDS * Float64Array.BYTES_PER_ELEMENT;

export interface Watched {
  content: Buffer;
  /** With `areFreshEnough`, the paths after those of its modules may be left out. */
  probes(areFreshEnough?: boolean): Pick<Probes, 'paths' | 'stamps'>;
}

/** A record whose paths no longer hold what they held. */
export interface Outdated {
  content: Buffer;
  /** With today's stamps, and the contents of then. */
  probes: Probes;
  changed: string[];
}

function contentsKey(fullName: string): string {
  return keyOfName(`contents ${fullName}`);
}

export function putWatched(store: Store, name: string, probes: Probes, content: Uint8Array): void {
  if (includesReplacedArchive(() => probes.paths)) return;
  const fullName = Buffer.from(FINGERPRINT + name);
  const { bytes: paths, keys } = listOf(probes.paths.map((path) => `${path}\0`).join(''), probes.paths.length);
  const head = Buffer.alloc(HEAD_SIZE);
  const words = [probes.paths.length, probes.freshCount, fullName.length, paths.length];
  words.forEach((value, index) => head.writeUInt32BE(value, index * 4));
  const pieces = [head, new Uint8Array(probes.stamps.buffer), new Uint8Array(keys().buffer), fullName, paths, content];
  store.put(keyOfName(FINGERPRINT + name), () => pieces);
  store.putJson(contentsKey(FINGERPRINT + name), [pieces.reduce((sum, piece) => checksum(piece, sum), 0), probes.contents]);
}

export function getWatched(store: Store, name: string, policy: Policy): Watched | undefined {
  const found = checkWatched(store, name, policy);
  return found && 'changed' in found ? undefined : found;
}

/** With `checked`, only the record's fresh paths are sure to be asked of the disk. */
export function checkWatched(store: Store, name: string, policy: Policy, checked?: CheckedPaths): Watched | Outdated | undefined {
  const fullName = FINGERPRINT + name;
  const record = store.get(keyOfName(fullName));
  if (!record) return undefined;
  const count = wordAt(record, 0);
  const freshCount = wordAt(record, 4);
  const keysAt = HEAD_SIZE + count * STAMP_SIZE;
  const nameAt = keysAt + count * KEY_SIZE;
  const pathsAt = nameAt + wordAt(record, 8);
  const contentAt = pathsAt + wordAt(record, 12);
  const paths = (): string[] => record.toString('utf8', pathsAt, contentAt).split('\0', count);
  if (record.toString('utf8', nameAt, pathsAt) !== fullName || includesReplacedArchive(paths)) return undefined;
  const content = record.subarray(contentAt);
  const bytes = record.subarray(pathsAt, contentAt);
  const keys = (): Int32Array => new Int32Array(record.buffer, record.byteOffset + keysAt, count * KEY_FIELDS);
  const current = checked?.stat({ bytes, count, keys }, freshCount, policy) ?? loadOsutil(policy, count).statBatch(bytes, count);
  const stamps = record.subarray(HEAD_SIZE, keysAt);
  if (stamps.equals(new Uint8Array(current.buffer, current.byteOffset, current.byteLength))) {
    const freshPaths = (): string[] => bytes.toString('utf8', 0, keys()[freshCount * KEY_FIELDS - 1]).split('\0', freshCount);
    return { content, probes: (areFreshEnough) => ({ paths: areFreshEnough ? freshPaths() : paths(), stamps: current }) };
  }

  const [describes, contents] = store.getJson<[number, string[]]>(contentsKey(fullName)) ?? [];
  if (describes !== checksum(record) || !contents) return undefined;
  const before = { paths: paths(), stamps: new Float64Array(new Uint8Array(stamps).buffer), contents, freshCount };
  const { probes, changed } = loadPart<typeof import('./probes.ts')>('resolver').compareContents(before, current);
  if (changed.length > 0) return { content, probes, changed };
  putWatched(store, name, probes, content);
  return { content, probes: () => probes };
}
