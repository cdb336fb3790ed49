export const TIMED_OUT = Symbol('timed out');

const SLICES = 10;
const LONGEST_DELAY = 2 ** 31 - 1;

/** Milliseconds. Unlike `performance.now`, it loads nothing. */
export function now(): number {
  return process.uptime() * 1000;
}

export function nextTurn(): Promise<void> {
  return new Promise((resolve) => setImmediate(resolve));
}

/**
 * The result of `work`, unless it takes too long. The limit is counted in slices, and a blocked event loop uses up only
 * one, so that an extension does not time out because another one was slow to load.
 */
export async function within<T>(milliseconds: number, work: () => T): Promise<Awaited<T> | typeof TIMED_OUT> {
  let timer: NodeJS.Timeout | undefined;
  const expiry = new Promise<typeof TIMED_OUT>((resolve) => {
    if (milliseconds === Infinity) return;
    const slice = Math.min(Math.ceil(milliseconds / SLICES), LONGEST_DELAY);
    let slicesLeft = SLICES;
    timer = setInterval(() => {
      if (--slicesLeft === 0) resolve(TIMED_OUT);
    }, slice);
  });
  try {
    return await Promise.race([work(), expiry]);
  } finally {
    clearInterval(timer);
  }
}
