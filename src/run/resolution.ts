import Module from 'node:module';
import path from 'node:path';
import { mayBeInArchive } from '../archive/paths.ts';
import { urlOfFile } from '../base/urls.ts';
import { isTypeScript } from '../base/typescript-files.ts';
import type { Resolved } from '../plan/types.ts';
import type { ResolverWarning } from '../plan/warnings.ts';
import type { Disk } from '../resolve/disk.ts';
import { resolverPart } from '../resolve/part.ts';
import type { Session } from './session.ts';

interface Resolution {
  target: Resolved;
  archives: string[];
  warnings: ResolverWarning[];
}

/** For `import()` and its like. From TypeScript the answer is cached, so that a warm start reads no tsconfig.json. */
export function resolveAtRunTime(session: Session, specifier: string, parent: Resolved): Resolution {
  const file = findQuickly(session, specifier, parent);
  if (file !== undefined) return { target: { url: urlOfFile(file), file }, archives: [], warnings: [] };
  const { searchPath } = session.settings;
  const resolve = (disk: Disk): Resolution => ({
    target: resolverPart().resolveImport({ disk, searchPath }, specifier, parent),
    archives: [...disk.archives],
    warnings: disk.warnings,
  });
  return isTypeScript(parent.file ?? '')
    ? session.remember(JSON.stringify(['import', specifier, parent.url, searchPath, process.env.NODE_PRESERVE_SYMLINKS]), resolve)
    : resolve(new (resolverPart().Disk)());
}

function findQuickly({ quickSearch }: Session, specifier: string, { file }: Resolved): string | undefined {
  if (
    file === undefined ||
    path.sep !== '/' ||
    process.permission ||
    Module.isBuiltin(specifier) ||
    isTypeScript(file) ||
    mayBeInArchive(`${file}/${specifier}/`)
  )
    return undefined;
  return quickSearch.findImport(specifier, file);
}
