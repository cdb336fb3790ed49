import type { Nodemap } from '../../pure/nodemap.ts';
import { seal } from '../boot/cache-files.ts';
import type { UncachedPart } from '../boot/parts.ts';
import { realFs, replaceFile } from '../node/fs.ts';
import { newRecord, type NewRecord, type Payload } from './format.ts';
import { removeQuietly, withLock } from './lock.ts';
import { Pack } from './pack.ts';
import { prepareFolder } from './prepare-folder.ts';

const MEBIBYTE = 2 ** 20;
const SIZE_LIMIT = 256 * MEBIBYTE;
/** Every writer reads the whole index, and every commit leaves a few dead blocks in it. */
const INDEX_LIMIT = 4 * MEBIBYTE;
/** Replaced records are not worth a compaction below this size. */
const TOLERATED_WASTE = 4 * MEBIBYTE;
const PART_FILES_KEPT = 48;
const OWN_FILE = /^(\d+\.(pack|index)|(docket|.*\.v8)\..*\.tmp)$/;

/** What a store has to write. */
export interface Cache {
  directory: string;
  NodemapClass: typeof Nodemap;
  added: Map<string, Payload>;
  /** What this process has read or written: compaction keeps it. */
  used: Set<string>;
}

/** Writes what `store` has added. Returns false if the cache cannot be trusted or stays locked. */
export function write(store: Cache, sizeLimit = SIZE_LIMIT, parts: () => UncachedPart[] = () => []): boolean {
  const directory = store.directory;
  if (!prepareFolder(directory)) return false;
  const records = [...store.added].map(([key, payload]) => {
    store.used.add(key);
    return newRecord(key, typeof payload === 'function' ? payload() : [payload]);
  });
  const isWritten = records.length === 0 || withLock(directory, () => addRecords(store, records, sizeLimit));
  writeParts(directory, parts());
  return isWritten;
}

function addRecords(store: Cache, records: NewRecord[], sizeLimit: number): void {
  const pack = Pack.open(store.directory, store.NodemapClass);
  if (!pack) return replaceGeneration(store, records, sizeLimit);
  try {
    const { packSize, indexSize, replacedSize } = pack.docket;
    const isWasteful = replacedSize > Math.max(TOLERATED_WASTE, packSize / 2) || indexSize > INDEX_LIMIT;
    if (isWasteful || packSize + totalSize(records) > sizeLimit) {
      return replaceGeneration(store, [...survivors(pack, store, sizeLimit / 2), ...records], sizeLimit);
    }
    pack.append(records);
    pack.commit();
  } finally {
    pack.close();
  }
}

/** What compaction keeps: all that this process used, and then the newest records that fit. */
function survivors(pack: Pack, store: Cache, room: number): NewRecord[] {
  const live = [...pack.liveRecords()].filter(({ key }) => !store.added.has(key));
  const inOrder = [...live.filter(({ key }) => !store.used.has(key)), ...live.filter(({ key }) => store.used.has(key))];
  let bytes = 0;
  let count = 0;
  // A record takes about 64 bytes of a fresh index.
  const fits = (size: number): boolean => (bytes += size) <= room && ++count * 64 <= INDEX_LIMIT / 2;
  return inOrder
    .reverse()
    .filter(({ size }) => fits(size))
    .reverse()
    .flatMap((place) => pack.read(place) ?? []);
}

function replaceGeneration(store: Cache, records: NewRecord[], sizeLimit: number): void {
  const directory = store.directory;
  // Readers keep the old generation through their open descriptors.
  for (const name of realFs.readdirSync(directory)) if (OWN_FILE.test(name)) removeQuietly(`${directory}/${name}`);
  const pack = Pack.create(directory, store.NodemapClass);
  try {
    let bytes = 0;
    pack.append(
      records
        .toReversed()
        .filter((record) => (bytes += record.size) <= sizeLimit)
        .reverse(),
    );
    pack.commit();
  } finally {
    pack.close();
  }
}

function totalSize(records: NewRecord[]): number {
  return records.reduce((sum, record) => sum + record.size, 0);
}

/** The code cache of demandload's own parts is in files of its own: the code that reads the pack is one of them. */
function writeParts(directory: string, parts: UncachedPart[]): void {
  if (parts.length === 0) return;
  for (const { file, cache, runs } of parts) {
    replaceFile(`${directory}/${file}`, seal(Buffer.concat([cache(), Buffer.of(runs)])));
  }
  const files = realFs
    .readdirSync(directory)
    .filter((name) => name.endsWith('.v8'))
    .map((name) => `${directory}/${name}`);
  if (files.length <= PART_FILES_KEPT) return;
  const byAge = files.map((file) => ({ file, time: realFs.statSync(file).mtimeMs })).sort((a, b) => b.time - a.time);
  for (const { file } of byAge.slice(PART_FILES_KEPT)) removeQuietly(file);
}
