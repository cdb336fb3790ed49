// The part 'prepare': replays a journal, and makes the plans and the code that the next start will ask for.
import fs from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { Nodemap } from '../../../pure/nodemap.ts';
import { HELPER_LOCK } from '../../cache/helper-state.ts';
import type { JournalData } from '../../cache/journal.ts';
import { Store } from '../../cache/store.ts';
import { Session } from '../../run/session.ts';
import { evidenceOf } from './evidence.ts';
import { Replay, type Progress } from './replay.ts';

/** A helper that is killed loses no more work than this. */
const WRITE_INTERVAL_MS = 2000;

/** The first before each write, the second after it. */
export type Report = { writesAt: number } | Progress;

export async function prepare(directory: string, journal: JournalData, report: (report: Report) => void): Promise<void> {
  const session = new Session(journal.settings, new Store(directory, Nodemap), journal.ownPackage);
  const replay = new Replay(session, journal.wanted, evidenceOf(journal));
  let written = Date.now();
  const write = (): void => {
    // The cache was emptied, or the project removed.
    if (!fs.existsSync(`${directory}/${HELPER_LOCK}`)) process.exit();
    report({ writesAt: Date.now() });
    if (!session.store.flush(false)) throw new Error(`the cache ${directory} is read-only, full or locked`);
    report(replay.progress);
    written = Date.now();
  };
  for (const wanted of journal.wanted) {
    if (!replay.serve(wanted)) continue;
    if (Date.now() - written > WRITE_INTERVAL_MS) write();
    // Syntax trees are held weakly, and can be collected only between turns.
    await nextTurn();
  }
  write();
}
