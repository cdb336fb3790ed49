// What `.demandload/` holds. `plans` is the manifest, which names the other files. `pack-…` has plans and text, and is the
// same for the same inputs. `bytecode-…` has V8's code for one version of Node on one kind of processor.
// Those two are named by their content, because `cp` writes into the file that a running program has open.
import type { CodeInfo } from '../plan/code.ts';
import type { Piece } from './format.ts';
import { PLACE_LENGTH, type Relocation } from './relocation.ts';
import { keyOfName } from './store.ts';

export const PLANS_FILE = 'plans';
export const TRAINING_FILE = 'training.json';

export function packFileOf({ id }: ShippedManifest): string {
  return `pack-${id}`;
}

export function bytecodeFileOf({ id }: ShippedManifest): string {
  return `bytecode-${id}-${process.version}-${process.arch}`;
}

export interface ShippedManifest {
  /** A hash of the pack. */
  id: string;
  build: string;
  platform: string;
  node: string;
  flags: [name: string, value: string][];
  isSealed: boolean;
  hasTypeScript: boolean;
  /** How many folders above the project it reaches. */
  levels: number;
  /** The number of joint scripts. */
  joints: number;
  /** For each ES module whose first import turns demandload on: all that Node has loaded by then, beginning with itself. */
  wrappers: [url: string, checksum: number][][];
}

/** The project comes first, and each other package after one that depends on it. */
export interface ShippedPackage {
  /** Where it was at the build, without an absolute path. */
  folder: string;
  dependencies: [name: string, index: number][];
}

/** What a plan takes for granted of the Node that made it. */
export interface Assumptions {
  /** Paths from the global object that the analysis found to exist. */
  globals: string[];
  /** It holds only for one major version. */
  isForOneNode: boolean;
}

/** The modules of a training run in one script, as an array of their functions. */
export interface Joint {
  /** For each module: its digest, its id, the line and the offset at which it begins, and its info. */
  members: [digest: string, id: string, line: number, start: number, info: CodeInfo][];
}

/** A stack trace and Node's own warnings tell installed code by this folder in its name. */
export function jointName(index: number): string {
  return `./node_modules/.demandload-${index}.js`;
}

export const shippedKeys = {
  /** A root has a plan for each set of modules that was found loaded before it. */
  plan: (name: string, variant: number): string => keyOfName(`plan ${variant} ${name}`),
  checks: (name: string, variant: number): string => keyOfName(`checks ${variant} ${name}`),
  assumptions: (name: string, variant: number): string => keyOfName(`assumptions ${variant} ${name}`),
  packages: (): string => keyOfName('packages'),
  names: (): string => keyOfName('names'),
  joint: (index: number): string => keyOfName(`joint ${index}`),
  module: (kind: string, digest: string): string => kind + digest.slice(0, -PLACE_LENGTH).padEnd(digest.length, '0'),
};

/** A shipped digest is the CRC-32 of the file, a hash of its place and text, and the mark. */
export function checksumInDigest(digest: string): number {
  return parseInt(digest.slice(0, 8), 16);
}

/** For each path: its kind, size, CRC-32, and the start of its SHA-256, by which an asar knows it. */
export const CHECK_FIELDS = 4;

/** The paths that a plan depends on. The content of the first `readCount` is checked at a start, and the size of the rest. */
export interface Checks {
  count: number;
  readCount: number;
  numbers: Float64Array;
  /** Each ended by a NUL. */
  paths: string;
}

export function encodeChecks({ count, readCount, numbers, paths }: Checks): Piece[] {
  return [new Uint8Array(Float64Array.of(count, readCount).buffer), new Uint8Array(numbers.buffer), [paths, 'utf8']];
}

/** `bytes` start on an 8-byte boundary. */
export function decodeChecks(bytes: Buffer, relocation: Relocation): Checks {
  const [count, readCount] = new Float64Array(bytes.buffer, bytes.byteOffset, 2);
  const numbers = new Float64Array(bytes.buffer, bytes.byteOffset + 16, count * CHECK_FIELDS);
  const paths = bytes.toString('utf8', 16 + numbers.byteLength);
  if (!relocation.hasMoved) return { count, readCount, numbers, paths: relocation.expand(paths) };
  const list = paths.split('\0', count);
  const kept = [...list.keys()].filter((at) => !relocation.isOfOldLayout(list[at]));
  return {
    count: kept.length,
    readCount: kept.filter((at) => at < readCount).length,
    numbers: Float64Array.from(kept.flatMap((at) => [...numbers.subarray(at * CHECK_FIELDS, (at + 1) * CHECK_FIELDS)])),
    paths: relocation.expand(kept.map((at) => `${list[at]}\0`).join('')),
  };
}
