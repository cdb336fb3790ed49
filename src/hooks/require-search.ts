// Resolves a `require` that no plan holds: as Node does, and then in archives, in DEMANDLOAD_PATH and as TypeScript does.
import { isArchiveName, mayBeInArchive } from '../archive/paths.ts';
import { codeOf } from '../base/errors.ts';
import { isTypeScript } from '../base/typescript-files.ts';
import type { Linker } from '../run/linker.ts';
import { withoutOfferedExtensions } from '../node/typescript-extensions.ts';
import { resolverPart } from '../resolve/part.ts';
import { namesSource } from '../resolve/sources.ts';

/** `starts` are files that the search begins from. */
export function searchFor(
  linker: Linker,
  request: string,
  starts: string[],
  byNode: () => string,
  entersArchives: () => boolean,
): string {
  const isPacked = mayBeInArchive(request) || isArchiveName(request) || starts.some((start) => mayBeInArchive(start));
  // Yarn PnP keeps packages in zip files of its own, and knows best how they find each other.
  const packed =
    isPacked && !process.versions.pnp && entersArchives() ? resolveOurselves(linker, request, starts, true) : undefined;
  if (packed !== undefined) return packed;
  const isFromTypeScript = isTypeScript(starts[0] ?? '');
  try {
    const found = withoutOfferedExtensions(byNode);
    // Once compiled, config.ts would be found before config.json and config/index.js.
    const mayBeShadowed =
      isFromTypeScript && request.startsWith('.') && /(\.json|index\.js)$/.test(found) && !/\.js(on)?$/.test(request);
    return (mayBeShadowed && resolveOurselves(linker, request, starts, false)) || found;
  } catch (error) {
    const isSearched =
      isFromTypeScript ||
      (codeOf(error) === 'MODULE_NOT_FOUND' &&
        (linker.session.settings.searchPath.length > 0 || starts.some((start) => namesSource(request, start))));
    const found = isSearched ? resolveOurselves(linker, request, starts, false) : undefined;
    if (found === undefined) throw error;
    return found;
  }
}

/** With `onlyInArchives`, undefined if no archive had a part in the answer. The answer is cached, to leave the index unread. */
function resolveOurselves(
  { session, hooks }: Linker,
  request: string,
  starts: string[],
  onlyInArchives: boolean,
): string | undefined {
  const { searchPath } = session.settings;
  const { file, archives } = session.remember(
    JSON.stringify(['require', request, starts, searchPath, process.env.NODE_PATH]),
    (disk) => {
      for (const start of starts) {
        try {
          disk.locate(start);
          return {
            file: resolverPart().resolveRequire({ disk, searchPath }, request, start),
            archives: [...disk.archives],
          };
        } catch (error) {
          if (codeOf(error) !== 'MODULE_NOT_FOUND' && disk.archives.size > 0) throw error;
        }
      }
      return { file: undefined, archives: [] };
    },
  );
  for (const archive of archives) hooks.mountArchive(archive);
  return onlyInArchives && archives.length === 0 ? undefined : file;
}
