import path from 'node:path';
import { packageFolders } from '../context.ts';
import type { Disk } from '../disk.ts';

/** The release of TypeScript that a project in this folder has. */
export function installedTypeScript(disk: Disk, folder: string): { directory: string; major: number } | undefined {
  for (const packages of packageFolders(folder)) {
    const manifest = disk.manifestIn(path.join(packages, 'typescript'));
    if (manifest) return { directory: manifest.directory, major: Number.parseInt(String(manifest.data.version)) };
  }
  return undefined;
}
