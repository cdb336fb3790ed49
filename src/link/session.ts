import path from 'node:path';
import { noteExecutableArchive } from '../archive/executable.ts';
import { mayBeInArchive } from '../archive/paths.ts';
import { cacheDirectory } from '../cache/location.ts';
import { Store } from '../cache/store.ts';
import { getWatched, putWatched } from '../cache/watched.ts';
import { governedPackages, type Policy } from '../config/policy.ts';
import { findProject, parseProject, type Project } from '../config/project.ts';
import { readSettings, type Settings } from '../config/settings.ts';
import type { RegisteredTransform } from '../config/transforms.ts';
import type { Options } from '../config/types.ts';
import { loadNodemap } from '../dual/own.ts';
import { entryArgument, programDirectory } from '../node/entry.ts';
import { loadPart, onUncachedPart } from '../parts.ts';
import type { Disk } from '../resolve/disk.ts';
import type { Plan } from './plan.ts';
import type { ModuleRecord } from './record.ts';

/** Told of everything that is planned and run, for traces and reports. */
export interface Observer {
  planned(plan: Plan): void;
  started(record: ModuleRecord): void;
  finished(record: ModuleRecord): void;
}

/** The settings and the cache of this thread, and the switches that a program can turn. */
export class Session {
  settings: Settings;
  readonly store: Store;
  readonly transforms: RegisteredTransform[] = [];
  /** The length of `transforms`, where the hooks thread of Node 20 can see it. */
  readonly transformCount = new Int32Array(new SharedArrayBuffer(4));
  /** The packages whose addons the policy must guard. */
  governed: string[] = [];
  /** Why modules are left to Node's loader from now on, if they are. */
  delegation: string | undefined;
  isEnabled = false;
  /** Counts the calls of `deactivated` that are under way. */
  deactivations = 0;
  /** The ES modules that Node's loader had loaded before demandload was turned on. */
  nativeUrls = new Set<string>();
  observer: Observer | undefined;
  /** Runs another tool's call of `module.register`. */
  aroundRegister = (work: () => unknown): unknown => work();
  readonly #project: Project | undefined;

  constructor() {
    this.#project = findProject(programDirectory());
    this.settings = readSettings(this.#project, process.env);
    this.store = new Store(cacheDirectory(), loadNodemap(this.settings.policy).Nodemap);
    onUncachedPart(() => this.store.scheduleFlush());
    const entry = entryArgument();
    if (entry !== undefined) noteExecutableArchive(entry);
    const packed = entry !== undefined && mayBeInArchive(`${entry}/`) && this.#packedProject(entry);
    if (packed) this.#project = packed;
    this.configure(packed ? {} : undefined);
  }

  /** Without `options`, the settings stay as they are. */
  configure(options: Options | undefined): void {
    if (options) this.settings = readSettings(this.#project, process.env, options);
    this.governed = governedPackages(this.settings.policy);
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
    const disk = new (loadPart('resolver').Disk)();
    const value = build(disk);
    if (this.store.directory !== undefined)
      putWatched(this.store, name, disk.probes.finish(), Buffer.from(JSON.stringify([value])));
    return value;
  }

  #packedProject(entry: string): Project | undefined {
    const found = this.remember(`project ${entry}`, (disk) => {
      const manifest = disk.packageOf(disk.enter(entry) ? entry : path.dirname(entry));
      return manifest && disk.locate(manifest.path)?.archive
        ? { file: manifest.path, name: manifest.data.name, demandload: manifest.data.demandload }
        : null;
    });
    return found ? parseProject(found.file, JSON.stringify(found)) : undefined;
  }
}

export const session = new Session();
