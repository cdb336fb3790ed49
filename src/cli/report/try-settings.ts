// Tries a setting before a report advises it. The program is planned again, and not run again.
import { matcherFor } from '../../config/patterns.ts';
import { askProbe } from '../probe/ask.ts';
import { settingsFor } from '../project.ts';
import { isInstalled } from './names.ts';
import type { Recording } from './recording.ts';
import type { ModuleRow } from './types.ts';

/** `used`: the program needs the module anyway. Else the modules that ran early and would wait. */
export type Trial = 'used' | ModuleRow[];

export function isListed(row: ModuleRow): boolean {
  return row.reason === 'is on the eager list';
}

/** For each early module: what comes of taking it off the eager list, or else of putting its package on the lazy list. */
export async function trySettings(causes: ModuleRow[], rows: ModuleRow[], { roots }: Recording, entry: string): Promise<Trial[]> {
  if (causes.length === 0) return [];
  const { lazy, eager } = settingsFor(entry);
  const changes = causes.map((row) =>
    isListed(row)
      ? { lazy, eager: eager.filter((pattern) => !matcherFor([pattern])(row.file, () => row.package)) }
      : { lazy: [...lazy, row.package], eager },
  );
  const ran = rows.filter((row) => row.status !== 'never');
  const subjects = causes.map((cause) =>
    rows.filter((row) => row === cause || (isInstalled(row.file) && row.package === cause.package)),
  );
  const usersOf = (subject: ModuleRow[]): ModuleRow[] => {
    const importers = new Set(subject.flatMap((row) => row.importers));
    return ran.filter((row) => importers.has(row.path) && !subject.includes(row));
  };
  const users = subjects.flatMap(usersOf).map((row) => row.file);
  // A report without this advice is better than none.
  const result = await askProbe({ task: 'rehearse', rehearsal: { roots, changes, users } }, entry).catch(() => undefined);
  return subjects.map((subject, at) => {
    const spared = new Set(result?.spared[at]);
    const remaining = usersOf(subject).filter((row) => !spared.has(row.file));
    const usesIt = ({ file, path }: ModuleRow): boolean =>
      subject.some(
        (row) => result?.uses[file]?.includes(row.file) || (row.status === 'demand' && row.at?.startsWith(`${path}:`)),
      );
    return remaining.some(usesIt) ? 'used' : ran.filter((row) => spared.has(row.file));
  });
}
