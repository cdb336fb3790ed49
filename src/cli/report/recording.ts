// Reads a trace back into what happened to each module.
import fs from 'node:fs';
import type { PlanRequest } from '../../plan/types.ts';
import type { Mark, PlannedModule, TimedEvent } from '../../trace/events.ts';

export interface Run {
  id: string;
  startMs: number;
  totalMs: number;
  ownMs: number;
  use?: string;
  during?: Run;
  depth: number;
}

export interface RecordedModule extends PlannedModule {
  /** Rises from plan to plan, and is 0 for the first. */
  plan: number;
  isEntry?: boolean;
  /** For the root of a plan, the position of the call that asked for it. */
  loadedAt?: string;
}

export interface Recording {
  settings: (Mark & { name: 'start' })['args'];
  /** Each module as the first plan that holds it describes it. */
  modules: Map<string, RecordedModule>;
  /** A CommonJS module runs again if the program removes it from `require.cache`. */
  runs: Run[];
  /** What each plan was made for. */
  roots: PlanRequest[];
  untimed: Set<string>;
  /** The modules that another tool's hook kept from waiting. */
  hooked: Set<string>;
  delegation?: string;
  hasCompiled: boolean;
  /** Why plans were missing. */
  misses: string[];
  endMs: number;
}

/** Undefined if the program ended before demandload had started. */
export function readRecording(file: string): Recording | undefined {
  const events = readEvents(file);
  const start = events.find((event) => event.ph === 'i' && event.name === 'start');
  if (!start) return undefined;
  const endMs = (events.at(-1) ?? start).ts / 1000;
  const settings = start.args;
  const recording: Recording = {
    settings,
    modules: new Map(),
    runs: [],
    roots: [],
    untimed: new Set(),
    hooked: new Set(),
    hasCompiled: false,
    misses: [],
    endMs,
  };
  let running: Run | undefined;
  const finish = (ms: number): void => {
    const run = running;
    if (!run) return;
    run.totalMs = ms - run.startMs;
    run.ownMs += run.totalMs;
    running = run.during;
    if (running) running.ownMs -= run.totalMs;
  };
  for (const event of events) {
    if (event.ph === 'B') {
      const depth: number = running ? running.depth + 1 : 0;
      running = { ...event.args, startMs: event.ts / 1000, totalMs: 0, ownMs: 0, during: running, depth };
      recording.runs.push(running);
    } else if (event.ph === 'E') {
      finish(event.ts / 1000);
      recording.hasCompiled ||= event.args.compiled === true;
    } else if (event.ph === 'i') {
      addMark(recording, event);
    }
  }
  // These were still running when the program exited.
  while (running) finish(endMs);
  return recording;
}

function addMark(recording: Recording, mark: Mark): void {
  if (mark.name === 'delegation') recording.delegation = mark.args.reason;
  if (mark.name === 'hooked') recording.hooked.add(mark.args.id);
  if (mark.name === 'miss') recording.misses.push(mark.args.reason);
  if (mark.name === 'exit') recording.untimed = new Set(mark.args.untimed);
  if (mark.name !== 'plan') return;
  const { isEntry, use, request, modules } = mark.args;
  recording.roots.push(request);
  const plan = recording.modules.size;
  modules.forEach((module, index) => {
    if (recording.modules.has(module.id)) return;
    recording.modules.set(module.id, { ...module, plan, ...(index === 0 && { isEntry, loadedAt: use }) });
  });
}

/** Line by line, because a process that is killed may leave its last event unfinished. */
function readEvents(file: string): TimedEvent[] {
  const lines = fs.existsSync(file) ? fs.readFileSync(file, 'utf8').split('\n').slice(1) : [];
  return lines.flatMap((line) => {
    try {
      return JSON.parse(line.replace(/,$/, ''));
    } catch {
      return [];
    }
  });
}
