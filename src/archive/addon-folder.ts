import path from 'node:path';
import { messageOf } from '../base/errors.ts';
import { cacheDirectory } from '../boot/cache-folder.ts';
import { realFs } from '../node/fs.ts';

/** Where extracted addons may go, best first. The temporary folder is last because it is often mounted without exec. */
function candidates(): string[] {
  const cache = cacheDirectory();
  const temporary = path.join(process.getBuiltinModule('node:os').tmpdir(), `demandload-addons-${process.geteuid?.() ?? 'user'}`);
  return cache ? [path.join(cache, 'addons'), temporary] : [temporary];
}

/** Runs `use` on the first folder that nobody else can write to and where it succeeds. Throws with every reason. */
export function inPrivateFolder<T>(use: (folder: string) => T): T {
  const problems: string[] = [];
  for (const folder of candidates()) {
    try {
      realFs.mkdirSync(folder, { recursive: true, mode: 0o700 });
      const stats = realFs.lstatSync(folder);
      const isPrivate = !process.geteuid || (stats.uid === process.geteuid() && (stats.mode & 0o077) === 0);
      if (stats.isDirectory() && isPrivate) return use(folder);
      problems.push(`${folder} is not private to this user`);
    } catch (error) {
      problems.push(messageOf(error));
    }
  }
  throw new Error(problems.join('; '));
}
