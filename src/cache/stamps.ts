// Reads the numbers that pure/osutil.ts gives for a path.
export const Kind = { missing: 0, file: 1, directory: 2, link: 3, other: 4 } as const;
const CHANGE_TIME = 3;
/** Timestamps move in steps: a few milliseconds on most file systems, up to two seconds on some. */
const FINE_TICK_MS = 25;
const COARSE_TICK_MS = 2500;
const { now } = Date;

export const isCoarse = (time: number): boolean => time % 1000 === 0;

/** A path that changed a moment ago can change again and keep its stamp. Its stamp is spoilt, so its content is compared. */
export function spoilIfRecent(stamp: Float64Array): Float64Array {
  const changed = stamp[CHANGE_TIME];
  if (Math.abs(now() - changed) < (isCoarse(changed) ? COARSE_TICK_MS : FINE_TICK_MS)) stamp[CHANGE_TIME] = -1;
  return stamp;
}

export function isSpoilt(stamp: Float64Array): boolean {
  return stamp[CHANGE_TIME] < 0;
}

/** Whether a path has not changed since a moment. Coarse times prove nothing: such a file system may keep none for folders. */
export function isSettledBy(stamp: Float64Array, moment: number): boolean {
  return !isCoarse(stamp[CHANGE_TIME]) && stamp[CHANGE_TIME] + FINE_TICK_MS < moment;
}
