import path from 'node:path';
import { isTrusted, isWritable } from '../boot/cache-folder.ts';
import { realFs } from '../node/fs.ts';

/** Makes the cache folder. Returns whether it can be trusted and written to. */
export function prepareFolder(directory: string): boolean {
  const above = path.dirname(path.dirname(directory));
  // The program may have removed its node_modules, which must not come back.
  if (path.basename(above) === 'node_modules' && !realFs.statSync(above, { throwIfNoEntry: false })) return false;
  realFs.mkdirSync(path.dirname(directory), { recursive: true });
  // The pack holds copies of source files, which other users may not be allowed to read.
  realFs.mkdirSync(directory, { recursive: true, mode: 0o700 });
  return isTrusted(realFs.statSync(directory)) && isWritable(directory);
}
