// The report in a terminal.
import type { Listing } from '../listing.ts';
import type { Surroundings } from '../template/compile.ts';
import type { Row } from '../template/values.ts';
import { paint } from '../terminal.ts';
import { columns, plural, printable } from '../text.ts';
import { CAUSE_NAMES, STATUS_NAMES, type Cause, type ModuleRow, type Report, type Status } from './types.ts';

const PACKAGES_IN_SUMMARY = 10;

export const MODULE_KEYWORDS: Record<keyof ModuleRow, string> = {
  path: 'the file, relative to the working directory',
  file: 'its absolute path',
  package: 'the name of its package',
  format: 'module, commonjs, json, addon, or foreign if only Node can run it',
  status: 'early, demand or never',
  cause: 'why it ran: used, effect, guess, dragged, hook or cold',
  ms: 'its own time in milliseconds',
  totalMs: 'the same with the modules that ran meanwhile',
  startMs: 'when it started, from the start of the process',
  during: 'the module whose top level was running then',
  trigger: 'what made it run',
  at: 'the file:line of its effect or first use',
  reason: 'what the analysis holds against deferring it',
  importers: 'a list of the modules that import it; with %, each has all these keywords',
  imports: 'a list of the modules that it imports',
  chain: 'a list of the modules from the entry down to its importer',
};

export function amongModules(modules: ModuleRow[]): Surroundings {
  const byPath = new Map(
    modules.flatMap((row) => [
      [printable(row.path), row],
      [row.path, row],
    ]),
  );
  return { escapes: true, keywordsOf: (item) => byPath.get(item) as Row | undefined };
}

export function describeTrigger({ status, trigger, at }: ModuleRow): string {
  if (at === null) return trigger;
  return status === 'early' ? `${trigger} (${at})` : `${trigger} at ${at}`;
}

function heading(cells: string[]): string[] {
  return cells.map((cell) => paint('heading', cell));
}

function moduleTable({ modules }: Report): string {
  const rows = modules.map((row) => {
    const times = row.startMs === null ? ['', ''] : [row.ms.toFixed(2), row.totalMs.toFixed(2)];
    const trigger = row.status === 'never' ? '' : `  ${paint('dim', printable(describeTrigger(row)))}`;
    return [paint(row.status, row.status), ...times, printable(row.path) + trigger];
  });
  return columns([heading(['Status', 'Own ms', 'Total ms', 'Module, and what made it run']), ...rows], 'lrr', '');
}

function packageTable({ packages }: Report, limit: number): string {
  const rows = packages
    .slice(0, limit)
    .map(({ name, ms, early, demand, never }) => [ms.toFixed(2), ...[early, demand, never].map(String), printable(name)]);
  if (packages.length > limit) rows.push(['', '', '', '', `and ${packages.length - limit} more`]);
  return columns([heading(['Own ms', 'Early', 'On demand', 'Never', 'Package']), ...rows], 'rrrr', '');
}

/** Own time, count and name, for each cause that made any module run. */
export function causeCells({ causes }: Report): [ms: string, modules: string, name: string][] {
  return Object.entries(causes)
    .filter(([, { modules }]) => modules > 0)
    .map(([cause, { modules, ms }]) => [ms.toFixed(2), String(modules), CAUSE_NAMES[cause as Cause]]);
}

function summary(report: Report, packageLimit: number): string {
  const { totals, suggestions, notes, elapsedMs } = report;
  const counts = Object.entries(STATUS_NAMES).map(([status, name]) => paint(status, `${totals[status as Status]} ${name}`));
  const changes = suggestions.flatMap(({ ms, finding, advice }) => [
    [`up to ${ms.toFixed(1)} ms`, printable(finding)],
    ['', paint('dim', printable(advice))],
  ]);
  return [
    packageTable(report, packageLimit),
    totals.run > 0 && columns([heading(['Own ms', 'Modules', 'Why they ran']), ...causeCells(report)], 'rr', ''),
    changes.length > 0 && `${paint('heading', 'The changes that could save most')}\n${columns(changes, 'r')}`,
    `${plural(totals.modules, 'module')}: ${counts.join(', ')}. ` +
      `Their top levels took ${totals.ms.toFixed(1)} of ${elapsedMs.toFixed(1)} ms.\n` +
      notes.map((note) => `${paint('warning', printable(note))}\n`).join(''),
  ]
    .filter(Boolean)
    .join('\n');
}

export const listing: Listing<Report> = {
  keywords: MODULE_KEYWORDS,
  styles: {
    default: {
      help: 'every module, every package, and what to change',
      layout: (report) => `${moduleTable(report)}\n${summary(report, Infinity)}`,
    },
    summary: { help: 'the costliest packages, and what to change', layout: (report) => summary(report, PACKAGES_IN_SUMMARY) },
    compact: {
      help: 'status, own time and path of each module',
      layout: '{label(status, pad(status, 6))} {pad(fixed(ms, 2), 8, left=true)} {path}\n',
    },
  },
  rows: ({ modules }) => modules,
  surroundings: ({ modules }) => amongModules(modules),
};
