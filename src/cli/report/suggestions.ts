// The changes that could save most. Each figure is an upper bound: what is deferred may still be needed later.
import { groupBy } from '../group.ts';
import { firstFew, plural } from '../text.ts';
import { isInstalled } from './names.ts';
import { enclosingModules, leadOf, round } from './rows.ts';
import { isListed, type Trial } from './try-settings.ts';
import type { ModuleRow, Suggestion } from './types.ts';

const SHOWN = 5;
const SMALLEST_MS = 1;
const LOAD_LATER = 'Load it with import() in the code that needs it.';

/** One without `advice` has a setting to try for its `cause`. */
type Candidate = Omit<Suggestion, 'advice'> & { advice?: string; cause?: ModuleRow };

export async function suggest(
  rows: ModuleRow[],
  mode: string,
  tryFor: (causes: ModuleRow[]) => Promise<Trial[]>,
): Promise<Suggestion[]> {
  if (mode === 'eager' || mode === 'off') return [];
  const byPath = new Map(rows.map((row) => [row.path, row]));
  const costliestFirst = rows.toSorted((a, b) => b.totalMs - a.totalMs);
  const all: Candidate[] = [...forEarlyModules(costliestFirst, byPath), ...forUsesAtTopLevel(costliestFirst, byPath)];
  const top = all
    .filter(({ ms }) => ms >= SMALLEST_MS)
    .sort((a, b) => b.ms - a.ms)
    .slice(0, SHOWN);
  const causes = top.flatMap(({ advice, cause }) => (advice === undefined && cause) || []);
  const trials = await tryFor(causes);
  const tried = top.flatMap(({ ms, finding, advice: known, cause }) => {
    const trial = cause && trials[causes.indexOf(cause)];
    const advice = known ?? (cause && trial && adviceAfter(trial, cause));
    // Another early module may hold the way to this one open.
    const most = Array.isArray(trial) && trial.length > 0 ? round(trial.reduce((sum, row) => sum + row.totalMs, 0)) : ms;
    return advice === undefined ? [] : { ms: Math.min(ms, most), finding, advice };
  });
  return tried.sort((a, b) => b.ms - a.ms);
}

function adviceAfter(trial: Trial, row: ModuleRow): string | undefined {
  if (trial === 'used') return undefined;
  if (trial.length === 0) return isListed(row) ? undefined : `No setting makes it wait. ${LOAD_LATER}`;
  const gain = `Planned that way, ${plural(trial.length, 'module')} would wait.`;
  if (isListed(row)) return `Take it off that list if "demandload check" passes without it. ${gain}`;
  return `If that can wait for its first use, add "${row.package}" to the "lazy" list and run "demandload check". ${gain}`;
}

/** Charges each module's own time to the innermost of `causes` during which it ran, so that none is counted twice. */
function costsOf(causes: ModuleRow[], byPath: Map<string, ModuleRow>): (group: ModuleRow[]) => number {
  const costs = new Map(causes.map((cause) => [cause, 0]));
  for (const row of byPath.values()) {
    const cause = [row, ...enclosingModules(row, byPath)].find((outer) => costs.has(outer));
    if (cause) costs.set(cause, (costs.get(cause) ?? 0) + row.ms);
  }
  return (group) => round(group.reduce((sum, cause) => sum + (costs.get(cause) ?? 0), 0));
}

function forEarlyModules(rows: ModuleRow[], byPath: Map<string, ModuleRow>): Candidate[] {
  // A module that was only perhaps going to be required has no row, or has not run.
  const causeOf = (row: ModuleRow): ModuleRow => {
    const lead = leadOf(row, byPath);
    return lead?.status === 'early' ? lead : row;
  };
  const early = rows.filter((row) => row.status === 'early' && row.reason !== null);
  const keyOf = (row: ModuleRow): string => (isInstalled(causeOf(row).file) ? causeOf(row).package : causeOf(row).file);
  const costOf = costsOf(early, byPath);
  return groupBy(early, keyOf).map((group) => {
    const cause = causeOf(group[0]);
    const others = group.length > 1 ? `, and so ${plural(group.length - 1, 'more module')} ran early` : '';
    return {
      ms: costOf(group),
      finding: `${cause.at ?? cause.path} ${cause.trigger}${others}.`,
      advice: adviceFor(cause),
      cause,
    };
  });
}

function adviceFor(row: ModuleRow): string | undefined {
  if (row.cause === 'hook') return 'Have that tool wrap this module only if it patches it.';
  if (isListed(row)) return undefined;
  if (/top-level await|imported for its effect|run by Node/.test(row.trigger)) return LOAD_LATER;
  if (!isInstalled(row.file)) return 'Move that into a function, so that the module can wait for its first use.';
  return undefined;
}

function forUsesAtTopLevel(rows: ModuleRow[], byPath: Map<string, ModuleRow>): Suggestion[] {
  const used = rows.filter(({ status, at, during }) => {
    const user = byPath.get(during ?? '');
    if (status !== 'demand' || user === undefined || isInstalled(user.file)) return false;
    // The line that makes a module run early has a suggestion already.
    return at?.startsWith(`${user.path}:`) && at !== user.at;
  });
  const costOf = costsOf(used, byPath);
  return groupBy(used, (row) => row.at).map((group) => {
    const names = [...new Set(group.map((row) => (isInstalled(row.file) ? row.package : row.path)))];
    return {
      ms: costOf(group),
      finding: `${group[0].at} uses ${firstFew(names)} while that file is loading.`,
      advice: 'If this run can do without it, move the use into the function that needs it.',
    };
  });
}
