// After an edit of the program's own files, most often nothing that the planner was told of them has changed. Their facts
// are then checked alone, and the plan is kept, however large the installed graph below them is.
import { installedPackageOf } from '../../base/installed.ts';
import { digest } from '../../cache/probes.ts';
import type { PlanData } from '../../plan/types.ts';
import type { GraphScan } from './graph.ts';
import type { Revision } from '../../seam/reader.ts';
import { jsonError } from './tables.ts';
import { Unit } from './unit.ts';
import type { Units } from './units.ts';

/** The facts that a plan took from the program's own files; undefined if it took more than their facts. */
export function revisionOf(units: Units, scan: GraphScan, { nodes, reasons }: PlanData): Revision | undefined {
  const own = units.all.filter((unit) => unit.isOwn && (unit.isEntry || !installedPackageOf(unit.id)));
  const quoted = new Set(Object.entries(reasons).flatMap(([index, { line }]) => (line ? nodes[Number(index)].id : [])));
  if (own.some((unit) => !unit.content) || scan.isSeenFromPackages(new Set(own))) return undefined;
  const modules = own.flatMap(({ url, file, isEntry, id, content }) =>
    file === undefined || !content ? [] : { url, file, isEntry, digest: content.digest, hasLines: quoted.has(id) },
  );
  return { modules, facts: factsOf(units, scan, modules) };
}

/** A digest of all that the planner learns from these modules. Lines count only where a reason quotes one. */
export function factsOf(units: Units, scan: GraphScan, modules: Revision['modules']): string {
  const loaded = modules.map(({ url, file, isEntry }) => units.load({ url, file }, 'require', isEntry));
  const texts = loaded.map((unit, index) => {
    const { format, shape, awaits, error } = unit;
    const targets = shape?.requests.map(({ specifier }) => units.find(unit, specifier, 'import'));
    const { effects, required, names } = scan.factsOf(unit);
    const ids = [...(targets ?? []), ...required].map((target) => (target instanceof Unit ? target.id : null));
    const isJsonValid = format === 'json' && jsonError(unit) === undefined;
    const ignored = modules[index].hasLines ? ['offset'] : ['offset', 'line'];
    return JSON.stringify([format, shape, awaits, error === undefined, isJsonValid, ids, names, effects], function (key, value) {
      const isLine = typeof value === 'number' && (ignored.includes(key) || (ignored.length > 1 && key.includes(' ')));
      return isLine ? 0 : value;
    });
  });
  return digest(texts.join('\n'));
}

/** The same plan with other digests, which all have one length. */
export function withDigests(plan: Buffer, changes: [before: string, after: string][]): Buffer {
  const bytes = Buffer.from(plan);
  for (const [before, after] of changes) {
    for (let at = before === after ? -1 : bytes.indexOf(before); at >= 0; at = bytes.indexOf(before, at + 1))
      bytes.write(after, at);
  }
  return bytes;
}
