// Runs a program with a trace, and sums the trace up.
import fs from 'node:fs';
import path from 'node:path';
import { demandloadError } from '../../base/errors.ts';
import { cacheStateFor } from '../cache-state.ts';
import { describeEnding, exitCodeOf, preload, type Ending } from '../child.ts';
import { checkEntry, scratchFolder } from '../files.ts';
import { groupBy } from '../group.ts';
import { describeHelper } from '../helper-report.ts';
import { directoryOf } from '../project.ts';
import { runUntil, type Until } from '../until.ts';
import { readRecording, type Recording } from './recording.ts';
import { round, rowsOf } from './rows.ts';
import { CAUSE_NAMES, type ModuleRow, type Report, type Status, type Totals } from './types.ts';

/** The report has no suggestions yet. */
export async function observe(
  [entry, ...args]: string[],
  until: Until | undefined,
): Promise<{ report: Report; recording: Recording }> {
  const command = [checkEntry(entry), ...args];
  const folder = scratchFolder();
  const trace = path.join(folder, 'trace.json');
  const env = { ...process.env, DEMANDLOAD_COLD: 'wait', DEMANDLOAD_TRACE: trace };
  const { directory } = cacheStateFor(directoryOf(command[0]));
  const helper = directory === null ? undefined : describeHelper(directory);
  const { ending, mishap } = await runUntil([...preload('register'), ...command], env, 2, until);
  const recording = readRecording(trace);
  if (!recording || (recording.modules.size === 0 && !recording.delegation && ending.status !== 0)) {
    throw demandloadError('ERR_DEMANDLOAD_ENTRY', `${entry} ended with ${describeEnding(ending)} before any module had run`);
  }
  const wantedTrace = process.env.DEMANDLOAD_TRACE?.trim();
  if (wantedTrace) fs.copyFileSync(trace, wantedTrace);

  const { node, mode } = recording.settings;
  const modules = rowsOf(recording);
  const cache = cacheOf(recording);
  const notes = notesOn(recording, cache, ending, fs.readdirSync(folder).length - 1);
  if (mishap !== undefined) notes.push(mishap);
  if (helper)
    notes.push(
      `Before this run, the cache's helper was ${helper.state === 'failed' ? 'stopped' : helper.state}: ${helper.remark}.`,
    );
  const packages = groupBy(modules, (row) => row.package).map((rows) => ({ name: rows[0].package, ...totalsOf(rows) }));
  packages.sort((a, b) => b.ms - a.ms || b.modules - a.modules);
  const summary = { totals: totalsOf(modules), causes: totalsByCause(modules), packages, suggestions: [] };
  const [exitCode, elapsedMs] = [exitCodeOf(ending), round(recording.endMs)];
  return { report: { command, node, mode, cache, exitCode, elapsedMs, notes, ...summary, modules }, recording };
}

function cacheOf({ settings, hasCompiled, misses }: Recording): Report['cache'] {
  if (!settings.hasCache) return 'off';
  return hasCompiled || misses.length > 0 ? 'cold' : 'warm';
}

function totalsOf(rows: ModuleRow[]): Totals {
  const count = (status: Status): number => rows.filter((row) => row.status === status).length;
  const [early, demand, never] = [count('early'), count('demand'), count('never')];
  const ms = round(rows.reduce((sum, row) => sum + row.ms, 0));
  return { modules: rows.length, run: early + demand, early, demand, never, ms };
}

function totalsByCause(rows: ModuleRow[]): Report['causes'] {
  const entries = Object.keys(CAUSE_NAMES).map((cause) => {
    const { modules, ms } = totalsOf(rows.filter((row) => row.cause === cause));
    return [cause, { modules, ms }];
  });
  return Object.fromEntries(entries);
}

function notesOn({ delegation, misses }: Recording, cache: Report['cache'], ending: Ending, otherTraces: number): string[] {
  return [
    delegation && `Modules were left to Node's loader, because ${delegation}. Those are not deferred, and may be missing here.`,
    cache === 'cold' && 'The cache was cold, so the times include compiling. Run this again for those of a normal start.',
    cache === 'cold' &&
      misses.length > 0 &&
      `${misses.length === 1 ? 'A plan was' : `${misses.length} plans were`} missing: ${misses[0]}.`,
    cache === 'off' && 'There is no cache, so the times include compiling. "demandload doctor" says why.',
    otherTraces > 0 && 'Only the main thread is counted, though the program started workers or children.',
    ending.status !== 0 && `The program ended with ${describeEnding(ending)}.`,
  ].filter((note) => typeof note === 'string');
}
