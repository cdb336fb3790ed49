// Some changes to the process cannot be undone for a while. The deferred modules that they concern run before them.
import { DIRECTORY_KEY, MASK_KEY, RIGHTS_KEY } from '../model/keys.ts';

const BARRIERS: Record<string, string> = {
  chdir: DIRECTORY_KEY,
  umask: MASK_KEY,
  setuid: RIGHTS_KEY,
  setgid: RIGHTS_KEY,
  seteuid: RIGHTS_KEY,
  setegid: RIGHTS_KEY,
  setgroups: RIGHTS_KEY,
  initgroups: RIGHTS_KEY,
};

/** `runReaders` is called with the key of what is about to change. */
export function raiseBarriers(runReaders: (key: string) => void): void {
  const methods = process as unknown as Record<string, ((...args: unknown[]) => unknown) | undefined>;
  for (const name in BARRIERS) {
    const change = methods[name];
    // Windows has no user ids, and a worker's functions only throw.
    if (!change || 'disabled' in change) continue;
    // The literal gives the function its name.
    Object.assign(methods, {
      [name](value: unknown, ...rest: unknown[]) {
        // Without a value, `umask` only answers.
        if (value !== undefined) runReaders(BARRIERS[name]);
        return change.call(this, value, ...rest);
      },
    });
  }
}
