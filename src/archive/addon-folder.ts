import path from 'node:path';
import { messageOf } from '../errors.ts';
import { realFs } from '../node/fs.ts';

/** Where extracted addons may go, best first. The temporary folder is last because it is often mounted without exec. */
function candidates(): string[] {
  const os = process.getBuiltinModule('node:os');
  const { DEMANDLOAD_CACHE: chosen = '', XDG_CACHE_HOME: cacheHome, HOME: home, LOCALAPPDATA: appData } = process.env;
  const userCache = cacheHome || appData || (home && path.join(home, '.cache'));
  const isChosen = !['', 'off'].includes(chosen.trim().toLowerCase());
  const parents = [isChosen && path.resolve(chosen.trim()), userCache && path.resolve(userCache, 'demandload')];
  const temporary = path.join(os.tmpdir(), `demandload-addons-${process.getuid?.() ?? 'user'}`);
  return [...parents.flatMap((parent) => (parent ? path.join(parent, 'addons') : [])), temporary];
}

/** Runs `use` on the first folder that nobody else can write to and where it succeeds. Throws with every reason. */
export function inPrivateFolder<T>(use: (folder: string) => T): T {
  const problems: string[] = [];
  for (const folder of candidates()) {
    try {
      realFs.mkdirSync(folder, { recursive: true, mode: 0o700 });
      const stats = realFs.lstatSync(folder);
      const isPrivate = !process.getuid || (stats.uid === process.getuid() && (stats.mode & 0o077) === 0);
      if (stats.isDirectory() && isPrivate) return use(folder);
      problems.push(`${folder} is not private to this user`);
    } catch (error) {
      problems.push(messageOf(error));
    }
  }
  throw new Error(problems.join('; '));
}
