import { inPlaceOf } from '../base/wrap.ts';

type Handler = (error: unknown, isFromPromise: boolean) => boolean;

/**
 * Shows `handle` the first rejection that is about to end the process, as that of an ES entry does. If it returns true the
 * process goes on. Unlike a listener, this leaves Node's report of any other error as it is.
 */
export function beforeFatalRejection(handle: (error: unknown) => boolean): void {
  const holder = process as unknown as { _fatalException: Handler };
  const original = holder._fatalException;
  const wrapper: Handler = (error, isFromPromise) => {
    if (holder._fatalException === wrapper) holder._fatalException = original;
    return (isFromPromise && handle(error)) || original.call(process, error, isFromPromise);
  };
  holder._fatalException = inPlaceOf(original, wrapper);
}
