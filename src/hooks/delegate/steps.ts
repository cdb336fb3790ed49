// Work that may have to wait is written once, as a generator, for hooks of the synchronous and the asynchronous kind.
export type Maybe<T> = T | Promise<T>;

/** Yields each value that may be a promise, and gets it back settled. */
export type Steps<T> = Generator<unknown, T, unknown>;

export function* settled<T>(value: Maybe<T>): Steps<T> {
  return (yield value) as T;
}

/** For steps that yield no promise. */
export function runAtOnce<T>(steps: Steps<T>): T {
  let state = steps.next();
  while (!state.done) state = steps.next(state.value);
  return state.value;
}

export async function runWaiting<T>(steps: Steps<T>): Promise<T> {
  let state = steps.next();
  while (!state.done)
    state = await Promise.resolve(state.value).then(
      (value) => steps.next(value),
      (error) => steps.throw(error),
    );
  return state.value;
}
