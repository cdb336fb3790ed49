import { shared } from '../base/shared.ts';

/** Keeps a JSON value in the cache for as long as the paths that `build` watches stay as they are. */
export type Remember = <T>(key: string, build: (watch: (path: string) => void) => T) => T;

/** Whoever mounts archives says where answers about them are kept. Until then nothing is. */
export const memory = shared('archive memory', (): { remember: Remember } => ({ remember: (_, build) => build(() => {}) }));
