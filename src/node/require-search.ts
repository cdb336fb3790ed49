// Resolves a `require` that no plan holds: as Node does, and then in archives and DEMANDLOAD_PATH.
import { isArchiveName, mayBeInArchive } from '../archive/paths.ts';
import { codeOf } from '../errors.ts';
import { mountArchive } from '../link/planning.ts';
import { session } from '../link/session.ts';
import { loadPart } from '../parts.ts';

/** `starts` are files that the search begins from. */
export function searchFor(request: string, starts: string[], byNode: () => string, entersArchives: () => boolean): string {
  const isPacked = mayBeInArchive(request) || isArchiveName(request) || starts.some((start) => mayBeInArchive(start));
  // Yarn PnP keeps packages in zip files of its own, and knows best how they find each other.
  const packed = isPacked && !process.versions.pnp && entersArchives() ? resolveOurselves(request, starts, true) : undefined;
  if (packed !== undefined) return packed;
  try {
    return byNode();
  } catch (error) {
    const isSearched = codeOf(error) === 'MODULE_NOT_FOUND' && session.settings.searchPath.length > 0;
    const found = isSearched ? resolveOurselves(request, starts, false) : undefined;
    if (found === undefined) throw error;
    return found;
  }
}

/** With `onlyInArchives`, undefined if no archive had a part in the answer. The answer is cached, to leave the index unread. */
function resolveOurselves(request: string, starts: string[], onlyInArchives: boolean): string | undefined {
  const { searchPath } = session.settings;
  const { file, archives } = session.remember(
    JSON.stringify(['require', request, starts, searchPath, process.env.NODE_PATH]),
    (disk) => {
      for (const start of starts) {
        try {
          disk.locate(start);
          return {
            file: loadPart('resolver').resolveRequire({ disk, searchPath }, request, start),
            archives: [...disk.archives],
          };
        } catch (error) {
          if (codeOf(error) !== 'MODULE_NOT_FOUND' && disk.archives.size > 0) throw error;
        }
      }
      return { file: undefined, archives: [] };
    },
  );
  for (const archive of archives) mountArchive(archive);
  return onlyInArchives && archives.length === 0 ? undefined : file;
}
