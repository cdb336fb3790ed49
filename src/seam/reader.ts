// What `run` asks of `compile`. Neither imports the other.
import type { Store } from '../cache/store.ts';
import type { Outdated } from '../cache/watched.ts';
import type { Settings } from '../config/settings.ts';
import type { RegisteredTransform } from '../config/transforms.ts';
import type { Rewritten } from '../plan/code.ts';
import type { PlanNode, PlanRequest } from '../plan/types.ts';
import type { Probes } from '../plan/probes.ts';
import type { PlainScript } from '../node/plain-script.ts';
import type { LinkRequest } from '../node/link-only.ts';

/** What reading a module depends on. */
export interface Environment {
  store: Store;
  settings: Settings;
  /** The folder of the installed package that holds the entry, if one does. Its files are the program's own. */
  ownPackage: string | undefined;
  /** Those that the program registered. */
  transforms: RegisteredTransform[];
  /** The packages whose addons the policy must guard. */
  governed: string[];
}

/** What one run of the program has shown. */
export interface Evidence {
  hasLoaded(id: string): boolean;
  /** Whether a file is as it was before the run. To be asked after the file is read. */
  isOlder(file: string): boolean;
  /** Takes the key of a variable of the environment. */
  wasSet(key: string): boolean;
}

export interface ScanOptions {
  /** Whether a module counts as loaded before the root. */
  isLeaf(id: string): boolean;
  /** The plan that this one replaces. */
  earlier?: Outdated;
  /** Every module is rewritten for the cache, also one that the plan did not need parsed. */
  isThorough?: boolean;
  /** Installed modules are left unread. */
  skims?: boolean;
  /** Which of those, if they are ES modules, are left to Node's loader. */
  isForNode?(url: string): boolean;
  evidence?: Evidence;
  /** The probes are for the usual cache, which may let a folder's stamp stand for the names that it lacks. */
  folds?: boolean;
}

/** What a plan took from the program's own files. */
export interface Revision {
  modules: { url: string; file: string; isEntry: boolean; digest: string; hasLines: boolean }[];
  facts: string;
}

export interface MadePlan {
  bytes: Buffer;
  probes: Probes;
  revision?: Revision;
  /** What a provisional plan imports from Node's loader; undefined if that cannot serve it. */
  forNode?: LinkRequest[];
  /** The paths from the global object that its verdicts have looked at. */
  globalsRead?(): string[];
}

export interface SourceReader {
  /** Throws what Node would throw before running anything. */
  makePlan(request: PlanRequest, options: ScanOptions): MadePlan;
  /** Undefined if the edits of the program's own files call for a new plan. */
  revisePlan(request: PlanRequest, earlier: Outdated, revision: Revision): MadePlan | undefined;
  /** Undefined if the module is not CommonJS that V8 can compile. */
  plainScriptOf(node: PlanNode): PlainScript | undefined;
  /** For an ES module that is to run unread; undefined if it needs the parser. */
  rewriteUnread(node: PlanNode): Rewritten | undefined;
  /** A module's JavaScript as it was when its plan was made. */
  textOf(node: PlanNode): string;
  /** Undefined if the parser cannot read the module. */
  rewrite(node: PlanNode): Rewritten | undefined;
}
