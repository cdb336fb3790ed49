// `report --against` and `--forbid`. They judge by which modules run, which unlike a time is the same on every machine.
import fs from 'node:fs';
import path from 'node:path';
import { attempt } from '../../base/attempt.ts';
import { demandloadError, messageOf } from '../../base/errors.ts';
import { installedPackageOf } from '../../base/installed.ts';
import { isRecord } from '../../base/is-record.ts';
import { matcherFor } from '../../config/patterns.ts';
import { anchorPattern } from '../../config/settings.ts';
import { groupBy } from '../group.ts';
import { firstFew, plural } from '../text.ts';
import { placeOf } from './names.ts';
import { enclosingModules, leadOf } from './rows.ts';
import { describeTrigger } from './styles.ts';
import type { ModuleRow } from './types.ts';

const CAUSES_SHOWN = 20;
const SPECIFIER = /\b(?:from|import|require)\s*\(?\s*(['"])([^'"\n]+)\1/g;

export type EarlierRow = Pick<ModuleRow, 'path' | 'status'>;

export function readEarlierReport(file: string): EarlierRow[] {
  let report: unknown;
  try {
    const bytes = fs.readFileSync(file);
    // PowerShell's `>` writes UTF-16.
    report = JSON.parse(new TextDecoder(bytes[0] === 0xff ? 'utf-16le' : 'utf-8').decode(bytes));
  } catch (error) {
    throw demandloadError('ERR_DEMANDLOAD_ARGUMENT', `cannot read the earlier report ${file}: ${messageOf(error)}`);
  }
  const isRow = (row: unknown): boolean => isRecord(row) && typeof row.path === 'string' && typeof row.status === 'string';
  if (isRecord(report) && Array.isArray(report.modules) && report.modules.every(isRow)) return report.modules;
  throw demandloadError('ERR_DEMANDLOAD_ARGUMENT', `${file} is not the output of "demandload report -T json"`);
}

const hasRun = ({ status }: EarlierRow): boolean => status !== 'never';

/** The same on every system and under every package manager: pnpm's folders, for one, hold the version. */
function identityOf(row: EarlierRow): string {
  const file = `/${row.path.replaceAll('\\', '/')}`;
  const installed = installedPackageOf(file);
  return installed ? `${installed.name}:${file.slice(installed.folder.length)}` : file;
}

/** A second copy of a package counts as new. */
export function newlyRun(modules: ModuleRow[], earlier: EarlierRow[]): ModuleRow[] {
  const before = new Map(groupBy(earlier.filter(hasRun), identityOf).map((rows) => [identityOf(rows[0]), rows]));
  const copies = groupBy(modules.filter(hasRun), identityOf);
  return copies.flatMap((rows) => {
    const known = before.get(identityOf(rows[0])) ?? [];
    const isKnown = (row: ModuleRow): number => Number(known.some((other) => other.path === row.path));
    return rows.toSorted((a, b) => isKnown(b) - isKnown(a)).slice(known.length);
  });
}

export function forbiddenRun(modules: ModuleRow[], patterns: string[]): ModuleRow[] {
  const matches = matcherFor(patterns.map((pattern) => anchorPattern(pattern, process.cwd())));
  return modules.filter((row) => hasRun(row) && matches(row.file, () => row.package));
}

/** For each offender that is not there on account of another: the lines that make it run. */
export function blame(offenders: ModuleRow[], modules: ModuleRow[], earlier?: EarlierRow[]): string[] {
  const byPath = new Map(modules.map((row) => [row.path, row]));
  const isOffender = new Set(offenders);
  const known = earlier && new Set(earlier.map(identityOf));
  const headOf = (row: ModuleRow): ModuleRow => {
    const way = new Set([row]);
    // What is early for a reason of its own answers for itself. Else the blame goes to the code that used it.
    for (const step of way) {
      const users = step.status === 'early' ? [] : [placeOf(step.at ?? '').id, step.during ?? ''];
      const user = users.map((name) => byPath.get(name)).find((other) => other && isOffender.has(other));
      if (user) way.add(user);
    }
    const head = [...way][way.size - 1];
    return leadOf(head, byPath) ?? head;
  };
  const groups = groupBy(offenders, headOf).sort((a, b) => b.length - a.length);
  const rest = groups.length > CAUSES_SHOWN ? [`  and ${plural(groups.length - CAUSES_SHOWN, 'more cause')}`] : [];
  const lines = groups.slice(0, CAUSES_SHOWN).flatMap((group) => {
    const head = headOf(group[0]);
    const others = group.filter((row) => row !== head).map((row) => row.path);
    const way = [...head.chain.flatMap((name) => byPath.get(name) ?? []), head];
    // The import that is new, or else the last one in the program's own files.
    const added = known ? way.findIndex((row) => !known.has(identityOf(row))) : -1;
    const link = added > 0 ? added : Math.min(way.findLastIndex((row) => !installedPackageOf(row.file)) + 1, way.length - 1);
    const outer = enclosingModules(head, byPath).filter((row) => head.status === 'demand' && row.reason !== null);
    return [
      `  ${head.path} ${describeTrigger(head)}`,
      ...outer.map((row) => `    during ${row.path}, which ${describeTrigger(row)}`),
      ...(link > 0 ? [`    imported through ${placeOfImport(way[link - 1], way[link])}`] : []),
      ...(others.length > 0 ? [`    with ${plural(others.length, 'module')}: ${firstFew(others, 2)}`] : []),
    ];
  });
  return [...lines, ...rest];
}

/** A plan does not keep the lines of imports, so this goes by the text. Without a match it is the importer alone. */
function placeOfImport(importer: ModuleRow, imported: ModuleRow): string {
  const text = attempt(() => fs.readFileSync(importer.file, 'utf8')) ?? '';
  const stemOf = (file: string): string => file.replace(/([\\/]index)?(\.[cm]?[jt]sx?|\.json)?$/, '');
  const found = [...text.matchAll(SPECIFIER)].find(({ 2: specifier }) =>
    specifier.startsWith('.')
      ? stemOf(path.resolve(importer.file, '..', specifier)) === stemOf(imported.file)
      : `${specifier}/`.startsWith(`${imported.package}/`),
  );
  return found ? `${importer.path}:${text.slice(0, found.index).split('\n').length}` : importer.path;
}
