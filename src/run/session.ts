import type { Store } from '../cache/store.ts';
import { getWatched, putWatched } from '../cache/watched.ts';
import { governedPackages, type Policy } from '../config/policy.ts';
import type { Settings } from '../config/settings.ts';
import type { RegisteredTransform } from '../config/transforms.ts';
import type { PlanNode, Wrappers } from '../plan/types.ts';
import type { Disk } from '../resolve/disk.ts';
import { resolverPart } from '../resolve/part.ts';
import type { Environment } from '../seam/reader.ts';
import type { ModuleRecord, Plan, Root } from './records.ts';
import { Supplies } from './supplies.ts';
import { Manifests } from '../resolve/manifests.ts';
import { QuickSearch } from '../resolve/quick-search.ts';
import { searchedExtensions } from '../node/typescript-extensions.ts';

/** Told of everything that is planned and run, for traces and reports. */
export interface Observer {
  planned(plan: Plan): void;
  /** A plan was missing. Unless it is made whole, installed modules run unread. */
  missed(reason: string, isWhole: boolean): void;
  /** The module's code was not in the cache. */
  compiled(node: PlanNode): void;
  /** The module is about to run, though it could have waited, because of another tool's hook. */
  hooked(id: string): void;
  started(record: ModuleRecord): void;
  finished(record: ModuleRecord): void;
}

/** What a linker asks of the CommonJS loader that it shares with other tools. */
export interface LoaderHooks {
  /** A tool that came first sees every `require`, even within `withPristine`. */
  readonly hasEarlierPatch?: boolean;
  arePristine(): boolean;
  /** Runs `work` without the patches that other tools have made since. */
  withPristine(work: () => unknown): void;
  /** Makes an archive readable to the program. Returns false if it already was. */
  mountArchive(archive: string): boolean;
}

/** How ES modules stay with the linker under the hooks of `module.register` and `module.registerHooks`. */
export interface Composition {
  /** Whether the linker can still take a graph. */
  isOpen(): boolean;
  /** Node is about to run an ES module that the linker does not hold. */
  close(): void;
  /** Node is about to run this one file. A graph that has it cannot be taken. */
  leaveToNode(url: string): void;
  /** Whether one of the linker's plans has this ES module. */
  holds(url: string): boolean;
  /** Has the hooks resolve an `import()`. Gives its root, or the namespace if Node's loader has run it. */
  import(specifier: string, parentUrl: string, isCaught: boolean): Promise<Root | { namespace: object }>;
  wrappersBelow(url: string): Wrappers | undefined;
}

/** The settings and the cache of a linker, and the switches that a program can turn. */
export class Session implements Environment {
  settings: Settings;
  readonly store: Store;
  readonly ownPackage: string | undefined;
  readonly manifests = new Manifests();
  readonly quickSearch = new QuickSearch(this.manifests, searchedExtensions);
  readonly supplies = new Supplies();
  readonly transforms: RegisteredTransform[] = [];
  /** The length of `transforms`, where the hooks thread of Node 20 can see it. */
  readonly transformCount = new Int32Array(new SharedArrayBuffer(4));
  /** The packages whose addons the policy must guard. */
  governed: string[];
  /** Why modules are left to Node's loader from now on, if they are. It hands some back while `composition` is open. */
  delegation: string | undefined;
  composition: Composition | undefined;
  isEnabled = false;
  /** Counts the calls of `deactivated` that are under way. */
  deactivations = 0;
  /** The ES modules that Node's loader had loaded before demandload was turned on. */
  nativeUrls = new Set<string>();
  observer: Observer | undefined;

  constructor(settings: Settings, store: Store, ownPackage?: string) {
    this.ownPackage = ownPackage;
    this.settings = settings;
    this.store = store;
    this.governed = governedPackages(settings.policy);
  }

  configure(settings: Settings): void {
    this.settings = settings;
    this.governed = governedPackages(settings.policy);
  }

  get policy(): Policy {
    return this.settings.policy;
  }

  /** Whether a module that is loaded now may be deferred. */
  get defers(): boolean {
    return this.isEnabled && this.deactivations === 0;
  }

  /** Keeps a JSON value in the cache for as long as all that `build` asked of the disk stays as it is. */
  remember<T>(name: string, build: (disk: Disk) => T): T {
    const stored = getWatched(this.store, name, this.policy);
    if (stored) return JSON.parse(stored.content.toString())[0];
    const disk = new (resolverPart().Disk)();
    const value = build(disk);
    if (this.store.directory !== undefined)
      putWatched(this.store, name, disk.probes.finish(), Buffer.from(JSON.stringify([value])));
    return value;
  }
}
