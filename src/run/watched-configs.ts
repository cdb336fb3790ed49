import { FIELDS } from '../../pure/osutil.ts';
import type { Probes } from '../plan/probes.ts';

/** The tsconfig.json files of a plan, and what they extend, which may have any name. An edit of one changes the program. */
export function configFilesOf({ paths, stamps }: Pick<Probes, 'paths' | 'stamps'>): string[] {
  return paths.filter((file, index) => file.endsWith('.json') && !file.endsWith('package.json') && stamps[index * FIELDS] !== 0);
}
