import path from 'node:path';
import { demandloadError, messageOf } from '../base/errors.ts';
import { realFs } from '../node/fs.ts';
import { OWNER_VARIABLE, type TimedEvent } from './events.ts';

const HEAD = '{"displayTimeUnit":"ms","traceEvents":[\n';
const TAIL = '\n]}\n';
const { stringify } = JSON;

/** A trace that is valid JSON after every event, so that a program which is killed still leaves one. */
export class TraceFile {
  readonly #threadId = process.getBuiltinModule('node:worker_threads').threadId;
  #fd: number | undefined;
  /** Where the tail begins. */
  #end = 0;

  constructor(file: string) {
    const own = this.#ownName(file);
    try {
      this.#fd = realFs.openSync(own, 'w');
      realFs.writeSync(this.#fd, HEAD + TAIL, 0);
    } catch (cause) {
      throw demandloadError('ERR_DEMANDLOAD_SETTING', `Cannot write the trace to ${own} (DEMANDLOAD_TRACE): ${messageOf(cause)}`);
    }
  }

  add(event: TimedEvent): void {
    if (this.#fd === undefined) return;
    const category = event.ph === 'B' || event.ph === 'E' ? 'module' : 'demandload';
    const text = (this.#end === 0 ? HEAD : ',\n') + stringify({ ...event, cat: category, pid: process.pid, tid: this.#threadId });
    try {
      this.#end += realFs.writeSync(this.#fd, text + TAIL, this.#end) - TAIL.length;
    } catch {
      // A full disk must not become an error of the module that happens to be starting.
      this.#fd = undefined;
    }
  }

  /** The first process takes the file itself. Its workers and children write beside it. */
  #ownName(file: string): string {
    const { env, pid } = process;
    const [, ownerPid, ownedFile] = /^(\d+) (.*)/s.exec(env[OWNER_VARIABLE] ?? '') ?? [];
    const isInherited = ownedFile === env.DEMANDLOAD_TRACE && Number(ownerPid) !== pid;
    if (this.#threadId === 0 && !isInherited) {
      env[OWNER_VARIABLE] = `${pid} ${env.DEMANDLOAD_TRACE}`;
      return file;
    }
    const { dir, name, ext } = path.parse(file);
    const writer = this.#threadId === 0 ? pid : `${pid}-${this.#threadId}`;
    return path.join(dir, `${name}.${writer}${ext}`);
  }
}
