// Makes the objects that `fs` returns. Their constructors are private or deprecated and differ between Node versions.
import fs from 'node:fs';
import { realFs } from './fs.ts';

export interface StatFields {
  dev: number;
  ino: number;
  mode: number;
  size: number;
  /** For the access, modification and birth times. */
  timeMs: number;
}

const DIRENT_TYPES = { file: 1, directory: 2, link: 3 };

export function makeDirent(name: string | Buffer, kind: keyof typeof DIRENT_TYPES, parentPath: string | Buffer): fs.Dirent {
  return Reflect.construct(fs.Dirent, [name, DIRENT_TYPES[kind], parentPath]);
}

/** Real stats of `fd` with these fields replaced. Node 20 stores the dates, later versions derive them on first use. */
export function makeStats(fd: number, { timeMs, ...fields }: StatFields, bigint: boolean): fs.Stats | fs.BigIntStats {
  const stats = realFs.fstatSync(fd, { bigint });
  const set = (name: string, value: unknown): unknown => Object.assign(stats, { [name]: value });
  const numbers = { ...fields, nlink: 1, blocks: Math.ceil(fields.size / 512) };
  for (const [name, value] of Object.entries(numbers)) set(name, bigint ? BigInt(value) : value);
  const wholeMs = Math.floor(timeMs);
  const { Temporal } = globalThis as { Temporal?: { Instant: { fromEpochMilliseconds(ms: number): unknown } } };
  for (const time of ['atime', 'mtime', 'birthtime']) {
    set(`${time}Ms`, bigint ? BigInt(wholeMs) : wholeMs);
    if (bigint) set(`${time}Ns`, BigInt(wholeMs) * 1_000_000n);
    if (Object.hasOwn(stats, time)) set(time, new Date(wholeMs));
    if (Temporal && `${time}Instant` in stats) set(`${time}Instant`, Temporal.Instant.fromEpochMilliseconds(wholeMs));
  }
  return stats;
}
