import type { Graph } from '../../plan/graph.ts';
import type { ResolverWarning } from '../../plan/warnings.ts';
import type { Units } from './units.ts';

/** What Node would warn of while it resolves a graph. A plan holds it, since a warm start resolves nothing. */
export function warningsOf(units: Units, { root, numbered }: Graph): ResolverWarning[] | undefined {
  const warnings = units.warnings.flatMap(({ parent, specifier, kind, warning }): ResolverWarning | ResolverWarning[] => {
    const vertex = numbered[units.all.findIndex(({ url }) => url === parent)];
    if (!vertex) return [];
    // The root runs in any case, so Node's resolver can warn at its `require`, when the program may be listening.
    const isCertain = vertex !== root && vertex.requires.some((use) => use.specifier === specifier && use.isCertain);
    return kind === 'import' || isCertain ? warning : { ...warning, uncertainRequest: specifier };
  });
  return warnings.length > 0 ? warnings : undefined;
}
