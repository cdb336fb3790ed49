// Decides whether laziness changes a program's result, and if so through which modules.
import fs from 'node:fs';
import path from 'node:path';
import { fileOf, shortPath } from '../files.ts';
import type { Recording } from '../report/recording.ts';
import { smallestSet } from './bisect.ts';
import { differences, type Difference, type Outcome } from './outcome.ts';
import { cover, literally, portable, VARIABLE_LIMIT } from './patterns.ts';
import type { Trials } from './trials.ts';

/** Plain runs that must agree with the first before a difference is put down to laziness. */
const REPEATS = { beforeSearch: 2, afterSearch: 2, ifSuspicious: 10 };
/** Beyond this many files, those that begin alike share a pattern in the setting. */
const FILES_NAMED_SINGLY = 20;
const LOAD_FAILURE = /ERR_UNKNOWN_FILE_EXTENSION|MODULE_NOT_FOUND/;

export interface Finding {
  verdict: 'same' | 'differs' | 'lazy-only' | 'varies' | 'endless';
  /** `off` if plain Node cannot stand in for the program without laziness. */
  baseline: 'node' | 'off';
  /** Of the run that the others are compared with. */
  exitCode: number | null;
  differences: Difference[];
  /** The modules that must not be deferred. */
  culprits: string[];
  /** False if the search was cut short, so that some of them may be innocent. */
  isMinimal: boolean;
  /** The whole setting, which a run has shown to mend the difference. */
  mend: { eager?: string[]; mode?: 'eager' | 'off'; file: string | null; variable: string } | null;
  /** Lazy runs disagree with each other, though plain ones do not. */
  isErratic: boolean;
  runs: number;
}

export interface Scope {
  maxRuns: number;
  /** The settings have transforms, a policy or a search path. */
  altersModules: boolean;
}

const isSame = (a: Outcome, b: Outcome): boolean => differences(a, b).length === 0;

export async function investigate(trials: Trials, scope: Scope): Promise<Finding> {
  const blank = { baseline: 'node' as const, differences: [], culprits: [], isMinimal: true, mend: null, isErratic: false };
  const first = await trials.plain();
  const finding = first.isTimedOut ? { verdict: 'endless' as const } : await compare(trials, first, scope);
  return { ...blank, exitCode: first.status, ...finding, runs: trials.count };
}

async function compare(trials: Trials, first: Outcome, scope: Scope): Promise<Pick<Finding, 'verdict'> & Partial<Finding>> {
  const lazyRuns = [await trials.lazy(), await trials.lazy()];
  if (lazyRuns.every((run) => isSame(first, run))) return { verdict: 'same' };

  // Archives, TypeScript, transforms and the policy change the result on purpose, and they hold in the mode off too.
  const off = await trials.lazy({ DEMANDLOAD: 'off' });
  const cannotLoad = first.status !== 0 && (off.status === 0 || LOAD_FAILURE.test(first.stderr));
  const needsLoader = (scope.altersModules || cannotLoad) && !isSame(first, off);
  const expected = needsLoader ? off : first;
  const about = { baseline: needsLoader ? ('off' as const) : ('node' as const), exitCode: expected.status };
  if (expected.isTimedOut) return { ...about, verdict: 'endless' };
  const actual = lazyRuns.find((run) => !isSame(expected, run));
  if (!actual) return { ...about, verdict: 'same' };

  const varyingIn = async (repeats: number): Promise<Difference[] | undefined> => {
    trials.stage = 'Looking for output that varies by itself';
    for (let repeat = 0; repeat < repeats; repeat++) {
      const found = differences(expected, await (needsLoader ? trials.lazy({ DEMANDLOAD: 'off' }) : trials.plain()));
      if (found.length > 0) return found;
    }
    return undefined;
  };
  const isErratic = !isSame(lazyRuns[0], lazyRuns[1]);
  const worksOnlyWhenLazy = expected.status !== 0 && actual.status === 0;
  const isMended = (run: Outcome): boolean => (worksOnlyWhenLazy ? run.status === expected.status : isSame(expected, run));
  let varying = await varyingIn(REPEATS.beforeSearch);
  const blame = varying ? {} : await findCulprits(trials, isMended, scope.maxRuns);
  const isSuspicious = isErratic || !blame.culprits || !isSame(expected, off);
  varying ??= await varyingIn(isSuspicious ? REPEATS.ifSuspicious : REPEATS.afterSearch);
  if (varying) return { ...about, verdict: 'varies', differences: varying };
  const found = { ...about, ...blame, differences: differences(expected, actual), isErratic };
  return worksOnlyWhenLazy ? { ...found, verdict: 'lazy-only', mend: null } : { ...found, verdict: 'differs' };
}

async function findCulprits(trials: Trials, isMended: (run: Outcome) => boolean, maxRuns: number): Promise<Partial<Finding>> {
  trials.stage = 'Listing the modules';
  // A lazy run that goes wrong may end before it has met every module.
  const recordings = [...(await trials.record({ DEMANDLOAD: 'eager' })), ...(await trials.record())];
  const { eager: listed = [], base = process.cwd() } = recordings[0]?.settings ?? {};
  const manifest = path.join(base, 'package.json');
  const file = fs.existsSync(manifest) ? shortPath(manifest) : null;
  const files = candidatesIn(recordings);
  const mends = async (settings: NodeJS.ProcessEnv): Promise<boolean> => isMended(await trials.lazy(settings));
  const kept = listed.map((pattern) => portable(pattern, process.cwd()));
  const suffices = (chosen: string[]): Promise<boolean> =>
    mends({ DEMANDLOAD_EAGER: [...kept, ...cover(new Set(chosen), files)].join() });

  trials.stage = `Bisecting ${files.length} modules`;
  if (files.length > 0 && (await suffices(files))) {
    const culprits = await smallestSet(files, suffices, () => trials.count < maxRuns);
    const isMinimal = trials.count < maxRuns;
    const patterns = culprits.length > FILES_NAMED_SINGLY ? cover(new Set(culprits), files) : culprits.map(literally);
    const relativeTo = (folder: string): string[] => [...listed, ...patterns].map((pattern) => portable(pattern, folder));
    const value = relativeTo(process.cwd()).join();
    trials.stage = 'Confirming the setting';
    if ((await mends({ DEMANDLOAD_EAGER: value })) && (await mends({ DEMANDLOAD_EAGER: value }))) {
      const mend = { eager: relativeTo(base), file, variable: `DEMANDLOAD_EAGER=${value}` };
      return { culprits: culprits.map(shortPath), isMinimal, mend };
    }
  }
  for (const mode of ['eager', 'off'] as const) {
    if (await mends({ DEMANDLOAD: mode })) return { mend: { mode, file, variable: `DEMANDLOAD=${mode}` } };
  }
  return {};
}

/**
 * In the order in which Node finishes them, so that a module is blamed rather than one that merely uses it at its top
 * level. Only by name do the sets of a very large program fit into a variable.
 */
function candidatesIn(recordings: Recording[]): string[] {
  const inOrder = recordings
    .toReversed()
    .flatMap(({ modules }) => [...modules.values()].sort((a, b) => a.plan - b.plan || a.order - b.order));
  const files = [...new Set(inOrder.map(({ id }) => fileOf(id)))].filter((file) => path.isAbsolute(file));
  return Buffer.byteLength(files.join()) > VARIABLE_LIMIT ? files.sort() : files;
}
