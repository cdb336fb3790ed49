// What a cold start asks of the helper. The cache folder holds one journal for each such start, as JSON.
import Module from 'node:module';
import type { Settings } from '../config/settings.ts';
import { ABSENT } from '../plan/keys.ts';
import type { PlanRequest } from '../plan/types.ts';
import { checksum } from '../node/checksum.ts';
import { isExiting } from '../node/entry.ts';
import { replaceFile } from '../node/fs.ts';
import { planFlags, PLATFORM_FINGERPRINT } from './fingerprint.ts';
import { hasJustFailed } from './helper-state.ts';
import { prepareFolder } from './prepare-folder.ts';
import { startHelper } from './start-helper.ts';
import { statOf } from '../boot/cache-folder.ts';

export type Wanted = PlanRequest & {
  /** For a file that ran without a plan, the module that required it. A warm start may need no plan for it. */
  requirer?: string;
  /** For a root that had a plan, those of its leaves that were loaded. */
  leaves?: string[];
};

export interface JournalData {
  pid: number;
  settings: Settings;
  ownPackage: string | undefined;
  flags: [name: string, value: string][];
  globalPaths: string[];
  preservesSymlinks: string | undefined;
  /** In the order in which the program asked. */
  wanted: Wanted[];
  /** The unread modules whose top levels have run to their end. */
  loaded: string[];
  /** The names that the environment has had meanwhile. */
  variables: string[];
  /** When the process began. */
  began: number;
}

/** Only a helper of the same build, on the same Node, can make plans that this start's successors find. */
export const JOURNAL_ENDING = `-${checksum(PLATFORM_FINGERPRINT).toString(16)}.journal`;
const WRITE_DELAY_MS = 1000;
const PATIENT_DELAY_MS = 300;
/** Starting a process slows its parent, so a first run leaves that for its end, unless it lasts or has waited this long. */
const PATIENCE_SECONDS = 3;
const IDLE_MS = 250;
/** To replace a file makes some file systems write it out, which takes milliseconds. */
const GROWTH = 16;
const { setTimeout } = globalThis;
const { env, uptime } = process;
const { now } = Date;
const OTHER_PLATFORMS = [...ABSENT];

export class Journal {
  /** There was no cache folder. */
  readonly isFirst: boolean;
  readonly #directory: string;
  readonly #file: string;
  readonly #data: JournalData;
  readonly #planned: (from: number) => (Wanted | undefined)[];
  /** As JSON. An extension that is reloaded asks for the same plans each time. */
  readonly #listed = new Set<string>();
  #plannedCount = 0;
  #writtenCount = 0;
  #isWritten = true;
  #isScheduled = false;
  #isAbandoned: boolean;
  /** No helper has been started, since there was no cache folder and so no earlier start that was killed without one. */
  #isPatient: boolean;

  /** `planned` gives the roots of the plans in use, or nothing for a provisional one. Later plans may leave them out. */
  constructor(
    directory: string,
    context: Pick<JournalData, 'settings' | 'ownPackage'>,
    planned: (from: number) => (Wanted | undefined)[],
  ) {
    const { globalPaths } = Module as unknown as { globalPaths: string[] };
    const { pid } = process;
    this.#directory = directory;
    this.#file = `${directory}/${pid}-${process.hrtime.bigint()}${JOURNAL_ENDING}`;
    this.#data = {
      ...context,
      pid,
      flags: planFlags,
      globalPaths,
      preservesSymlinks: env.NODE_PRESERVE_SYMLINKS,
      wanted: [],
      loaded: [],
      variables: Object.keys(env),
      began: now() - uptime() * 1000,
    };
    this.#planned = planned;
    this.#isAbandoned = process.permission !== undefined;
    this.isFirst = this.#isPatient = !this.#isAbandoned && statOf(directory) === undefined;
    process.on('exit', () => this.#write());
  }

  /** A start may be killed at any moment, so the journal is also written whenever it has grown several times over. */
  add(request: Wanted): void {
    const { wanted } = this.#data;
    // A file runs without a plan only once.
    const isNew = (other: Wanted): boolean =>
      other.requirer !== undefined || this.#listed.size < this.#listed.add(JSON.stringify(other)).size;
    const planned = this.#planned(this.#plannedCount);
    wanted.push(...[...planned.filter((other) => other !== undefined), request].filter(isNew));
    this.#plannedCount += planned.length;
    this.#isWritten &&= wanted.length === this.#writtenCount;
    const isDue = this.#isPatient ? this.#writtenCount === 0 : wanted.length >= this.#writtenCount * GROWTH;
    if (isDue || isExiting()) this.#write();
    else this.#schedule();
  }

  /** A success proves nothing if the program has made itself look like a browser. */
  noteLoaded(id: string): void {
    if (OTHER_PLATFORMS.some((name) => name in globalThis)) return;
    this.#data.loaded.push(id);
    this.#isWritten = false;
    this.#schedule();
  }

  #schedule(): void {
    if (this.#isScheduled) return;
    this.#isScheduled = true;
    setTimeout(() => this.#write(), this.#isPatient ? PATIENT_DELAY_MS : WRITE_DELAY_MS).unref();
  }

  #write(): void {
    const count = this.#data.wanted.length;
    this.#isScheduled = false;
    if (this.#isAbandoned || (this.#isWritten && !this.#isPatient)) return;
    try {
      this.#isAbandoned = this.#writtenCount === 0 && (!prepareFolder(this.#directory) || hasJustFailed(this.#directory));
      if (this.#isAbandoned) return;
      this.#isPatient &&= !isExiting() && uptime() < PATIENCE_SECONDS && (this.#writtenCount === 0 || idleTime() < IDLE_MS);
      if (this.#isPatient) this.#schedule();
      if (this.#isPatient && this.#writtenCount > 0) return;
      this.#writtenCount = count;
      this.#isWritten = true;
      this.#data.variables = [...new Set([...this.#data.variables, ...Object.keys(env)])];
      replaceFile(this.#file, Buffer.from(JSON.stringify(this.#data)));
      if (!this.#isPatient) startHelper(this.#directory);
    } catch {
      // A cache that is full, read-only or removed costs speed only.
      this.#isAbandoned = true;
    }
  }
}

function idleTime(): number {
  return process.getBuiltinModule('node:perf_hooks').performance.nodeTiming.idleTime;
}
