import type { Graph } from '../../plan/graph.ts';
import type { ResolverWarning } from '../../plan/warnings.ts';
import type { Units } from './units.ts';

/** What Node would warn of while it resolves a graph. A plan holds it, since a warm start resolves nothing. */
export function warningsOf(units: Units, { numbered }: Graph): ResolverWarning[] | undefined {
  const warnings = units.warnings.flatMap(({ parent, specifier, kind, warning }): ResolverWarning | ResolverWarning[] => {
    const vertex = numbered[units.all.findIndex(({ url }) => url === parent)];
    if (!vertex) return [];
    const isCertain = kind === 'import' || vertex.requires.some((use) => use.specifier === specifier && use.isCertain);
    return isCertain ? warning : { ...warning, uncertainRequest: specifier };
  });
  return warnings.length > 0 ? warnings : undefined;
}
