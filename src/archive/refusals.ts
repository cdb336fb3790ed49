import { type CodedError, demandloadError } from '../base/errors.ts';
import type { ByteString } from './byte-string.ts';
import { quoteName } from './names.ts';

type Reason =
  | 'FORMAT'
  | 'TRUNCATED'
  | 'DAMAGED'
  | 'CHECKSUM'
  | 'ENCRYPTED'
  | 'METHOD'
  | 'ESCAPE'
  | 'LIMIT'
  | 'CHANGED'
  | 'CLOSED'
  | 'EXTRACT'
  | 'PACK';

/** What a hostile or damaged archive can make us allocate. docs/archives.md states the same numbers. */
export const LIMITS = {
  entries: 1_000_000,
  headerBytes: 256 * 2 ** 20,
  entryBytes: 2 ** 30,
  pathBytes: 4096,
  trailingBytes: 2 ** 20,
  links: 40,
};

export function refusal(reason: Reason, archive: string, cause: string, entry?: ByteString): CodedError {
  const subject = entry === undefined ? archive : `${archive}, entry ${quoteName(entry)}`;
  return demandloadError(`ERR_DEMANDLOAD_ARCHIVE_${reason}`, `${subject}: ${cause}`);
}

const MEASURES = {
  entries: 'the number of entries',
  headerBytes: 'the size of the index in bytes',
  entryBytes: 'the inflated size in bytes',
  pathBytes: 'the length of a name or link in bytes',
};

export function checkLimit(limit: keyof typeof MEASURES, value: number, archive: string, entry?: ByteString): void {
  if (value > LIMITS[limit]) {
    throw refusal('LIMIT', archive, `${MEASURES[limit]} is ${value}, over the limit of ${LIMITS[limit]}`, entry?.slice(0, 200));
  }
}
