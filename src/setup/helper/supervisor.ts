import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Worker } from 'node:worker_threads';
import { codeOf, messageOf } from '../../base/errors.ts';
import { readTrusted } from '../../boot/cache-files.ts';
import { HELPER_LOCK, writeHelperNote, type HelperNote } from '../../cache/helper-state.ts';
import { JOURNAL_ENDING, type JournalData } from '../../cache/journal.ts';
import { removeQuietly, tryLock } from '../../cache/lock.ts';
import { OWN_FILE } from '../../cache/own-files.ts';
import type { Report } from './prepare.ts';

const MEBIBYTE = 2 ** 20;
const TIME_LIMIT_MS = 10 * 60_000;
const MEMORY_LIMIT = 3072 * MEBIBYTE;
/** A program that is still starting gets the machine to itself until its journal has been quiet for this long. */
const QUIET_MS = 2000;
/** The same while it is computing, where the system tells that. */
const BUSY_MS = 10_000;
const POLL_MS = 50;
const HEARTBEAT_MS = 250;
/** A removal of the cache that began during a write has reached the lock by then. */
const SETTLE_MS = 100;
/** Files are stamped by a coarser clock. */
const CLOCK_SLACK_MS = 20;
/** The journals of a build or a Node that no longer runs here. */
const FORGOTTEN_MS = 24 * 3_600_000;
/** Makes the helper the first process that Linux ends when memory runs out. */
const FIRST_TO_GO = '1000';

export interface Assignment {
  directory: string;
  journal: JournalData;
}

export class Supervisor {
  readonly #directory: string;
  readonly #lock: string;
  readonly #script: string;
  readonly #deadline = Date.now() + TIME_LIMIT_MS;
  #worker: Worker | undefined;
  /** When the worker's last write began. Undefined once the lock has been seen well after its end. */
  #writeBegan: number | undefined;
  #writeEnded = Infinity;

  constructor(directory: string, script: string) {
    this.#directory = directory;
    this.#lock = path.join(directory, HELPER_LOCK);
    this.#script = script;
  }

  async run(): Promise<void> {
    succeeds(() => fs.writeFileSync('/proc/self/oom_score_adj', FIRST_TO_GO));
    const heartbeat = setInterval(() => void this.#keepLock(), HEARTBEAT_MS);
    // A start that found the lock taken has left its journal before that, so one more look after the release finds it.
    do {
      for (let file; (file = this.#nextJournal()) !== undefined && Date.now() < this.#deadline;) await this.#serve(file);
      if (this.#writeBegan !== undefined) await sleep(SETTLE_MS);
      await this.#keepLock();
      removeQuietly(this.#lock);
    } while (this.#nextJournal() !== undefined && Date.now() < this.#deadline && tryLock(this.#lock));
    clearInterval(heartbeat);
  }

  /** Without its lock, the cache has been emptied or removed, and the work is not wanted. */
  async #keepLock(): Promise<void> {
    if (succeeds(() => fs.utimesSync(this.#lock, new Date(), new Date()))) {
      if (Date.now() - this.#writeEnded > HEARTBEAT_MS) this.#writeBegan = undefined;
      return;
    }
    await this.#worker?.terminate();
    if (this.#writeBegan !== undefined) removeWrittenSince(this.#directory, this.#writeBegan - CLOCK_SLACK_MS);
    process.exit();
  }

  #noteWrite(isOver: boolean): void {
    this.#writeBegan ??= Date.now();
    this.#writeEnded = isOver ? Date.now() : Infinity;
  }

  #nextJournal(): string | undefined {
    const names = fs.existsSync(this.#directory) ? fs.readdirSync(this.#directory) : [];
    const files = names.filter((name) => name.endsWith('.journal')).map((name) => path.join(this.#directory, name));
    for (const file of files) if (ageOf(file) > FORGOTTEN_MS) removeQuietly(file);
    return files.find((file) => file.endsWith(JOURNAL_ENDING) && fs.existsSync(file));
  }

  async #serve(file: string): Promise<void> {
    const pid = parseInt(path.basename(file));
    while (ageOf(file) < (isBusy(pid) ? BUSY_MS : QUIET_MS) && succeeds(() => process.kill(pid, 0))) await sleep(POLL_MS);
    const text = readTrusted(file)?.toString();
    const began = Date.now();
    const note: HelperNote = { time: 0, seconds: 0, entry: undefined, plans: 0, modules: 0 };
    try {
      if (text === undefined) return removeQuietly(file);
      const journal: JournalData = JSON.parse(text);
      note.entry = journal.wanted[0].file;
      await this.#work(journal, note);
    } catch (error) {
      note.failure = messageOf(error);
    }
    // The program may have added to it meanwhile.
    if (note.failure !== undefined || readTrusted(file)?.toString() === text) removeQuietly(file);
    const ended = { ...note, time: Date.now(), seconds: (Date.now() - began) / 1000 };
    if (note.plans === 0 && note.failure === undefined) return;
    await this.#keepLock();
    this.#noteWrite(true);
    succeeds(() => writeHelperNote(this.#directory, ended));
  }

  #work(journal: JournalData, note: HelperNote): Promise<void> {
    const mebibytes = Math.floor(
      Math.min(MEMORY_LIMIT, (process.constrainedMemory() || Infinity) / 2, os.totalmem() / 2) / MEBIBYTE,
    );
    const worker = new Worker(this.#script, {
      workerData: { directory: this.#directory, journal } satisfies Assignment,
      env: { DEMANDLOAD_CACHE: this.#directory, NODE_PRESERVE_SYMLINKS: journal.preservesSymlinks ?? '' },
      resourceLimits: { maxOldGenerationSizeMb: mebibytes, maxYoungGenerationSizeMb: 96 },
    });
    this.#worker = worker;
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        reject(new Error(`it reached its limit of ${TIME_LIMIT_MS / 60_000} minutes`));
        void worker.terminate();
      }, this.#deadline - Date.now());
      worker.on('message', (report: Report) => {
        if ('writesAt' in report) this.#writeBegan ??= report.writesAt;
        else Object.assign(note, report);
        this.#noteWrite(!('writesAt' in report));
      });
      worker.on('error', (error) =>
        reject(codeOf(error) === 'ERR_WORKER_OUT_OF_MEMORY' ? new Error(`it reached its limit of ${mebibytes} MiB`) : error),
      );
      worker.on('exit', () => resolve(clearTimeout(timer)));
    });
  }
}

/** Whoever is removing the folder has listed it already, and would fail on a file that came later. */
function removeWrittenSince(directory: string, time: number): void {
  succeeds(() => {
    const names = fs.readdirSync(directory).filter((name) => OWN_FILE.test(name));
    const files = names.map((name) => path.join(directory, name));
    for (const file of files) if ((fs.statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0) >= time) removeQuietly(file);
    if (fs.statSync(directory).birthtimeMs >= time) fs.rmdirSync(directory);
  });
}

function isBusy(pid: number): boolean {
  let status = '';
  succeeds(() => (status = fs.readFileSync(`/proc/${pid}/stat`, 'latin1')));
  return status.startsWith(') R ', status.lastIndexOf(') '));
}

function ageOf(file: string): number {
  return Math.abs(Date.now() - (fs.statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0));
}

function succeeds(work: () => unknown): boolean {
  try {
    work();
    return true;
  } catch {
    return false;
  }
}
