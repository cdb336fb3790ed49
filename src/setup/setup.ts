// Builds the linker of this thread, from the process as it is.
import path from 'node:path';
import { noteExecutableArchive } from '../archive/executable.ts';
import { isArchiveName, mayBeInArchive } from '../archive/paths.ts';
import { installedPackageOf } from '../base/installed.ts';
import { cacheDirectory, statOf } from '../boot/cache-folder.ts';
import { onUncachedPart } from '../boot/parts.ts';
import { TRAINING_VARIABLE } from '../boot/shipped-folder.ts';
import { Store } from '../cache/store.ts';
import { findProject, parseProject, type Project } from '../config/project.ts';
import { readSettings } from '../config/settings.ts';
import type { Options } from '../config/types.ts';
import { loadNodemap } from '../dual/own.ts';
import { whatCameEarlier } from '../hooks/earlier.ts';
import { Installation } from '../hooks/install.ts';
import { NodeHooks } from '../hooks/loader-hooks.ts';
import { raiseBarriers } from '../run/barriers.ts';
import type { ColdParts } from '../run/cold/cold-start.ts';
import { coldPart } from '../run/cold/part.ts';
import { Linker, type Cold } from '../run/linker.ts';
import { Plan } from '../run/records.ts';
import { resolveAtRunTime } from '../run/resolution.ts';
import { Session } from '../run/session.ts';
import { entryArgument, programDirectory } from '../node/entry.ts';
import { compilerFor } from '../compile/part.ts';
import { aheadPart } from './ahead/part.ts';
import { entryRequest } from './entry-request.ts';
import { openShippedCache } from './open-shipped.ts';
import { standaloneColdPart } from './standalone/part.ts';

/** The settings come from a package.json: the project's, or that of the archive that is being run. */
export class Setup {
  readonly linker: Linker;
  readonly hooks = new NodeHooks((key, build) => this.remember(key, build));
  #project: Project | undefined;
  #isInstalled = false;
  #installation: Installation | undefined;

  constructor() {
    const directory = programDirectory();
    this.#project = findProject(directory);
    const settings = readSettings(this.#project, process.env);
    const store = new Store(cacheDirectory(), loadNodemap(settings.policy).Nodemap);
    onUncachedPart(() => store.scheduleFlush());
    const session = new Session(settings, store, installedPackageOf(directory + path.sep)?.folder);
    this.linker = new Linker({
      session,
      hooks: this.hooks,
      reader: () => compilerFor(session),
      startCold: (parts) => (__STANDALONE__ ? this.#startFallback(parts) : new (coldPart().ColdStart)(parts)),
      resolve: (specifier, parent) => resolveAtRunTime(session, specifier, parent),
    });
    const entry = entryArgument();
    if (entry !== undefined) noteExecutableArchive(entry);
    const packed = entry !== undefined && mayBeInArchive(`${entry}/`) && packedProject(session, entry);
    if (packed) {
      this.#project = packed;
      this.configure({});
    }
    const shipped = openShippedCache(
      session,
      entry !== undefined && mayBeInArchive(`${entry}/`) ? archiveHolding(entry) : undefined,
    );
    if (typeof shipped === 'string') this.linker.planning.shippedRefusal = shipped;
    else if (shipped) this.linker.code.useShipped((this.linker.planning.shipped = shipped));
  }

  get isInstalled(): boolean {
    return this.#isInstalled;
  }

  configure(options: Options): void {
    this.linker.session.configure(readSettings(this.#project, process.env, options));
  }

  /** Wires Node to the linker, once. */
  install(): void {
    if (this.#isInstalled) return;
    this.#isInstalled = true;
    const { sharedState } = this.linker;
    raiseBarriers((key) => sharedState.runReadersOf(key));
    const training = process.env[TRAINING_VARIABLE];
    if (training && !__STANDALONE__) aheadPart().startRecording(this.linker, training);
    this.#installation = new Installation(this.linker, this.hooks);
    this.#installation.install(
      __STANDALONE__ && !this.#mayServeEntry() ? 'the shipped cache does not serve the entry' : undefined,
    );
  }

  /** Node starts an entry in ways that cannot be handed back to it half-way, so this is asked first. */
  #mayServeEntry(): boolean {
    const { session, planning } = this.linker;
    const entry = entryArgument();
    if (entry === undefined || session.settings.cold === 'fail' || whatCameEarlier()?.isLate) return true;
    return planning.lookUp(planning.requestFor(entryRequest(entry))) instanceof Plan;
  }

  #startFallback(parts: ColdParts): Cold {
    return new (standaloneColdPart().Fallback)(parts, (reason, isAtStart) =>
      this.#installation?.delegateImports(reason, isAtStart),
    );
  }

  remember<T>(key: string, build: (watch: (path: string) => void) => T): T {
    return this.linker.session.remember(`value ${key}`, (disk) => build((file) => disk.watch(file)));
  }
}

function packedProject(session: Session, entry: string): Project | undefined {
  const found = session.remember(`project ${entry}`, (disk) => {
    const manifest = disk.packageOf(disk.enter(entry) ? entry : path.dirname(entry));
    return manifest && disk.locate(manifest.path)?.archive
      ? { file: manifest.path, name: manifest.data.name, demandload: manifest.data.demandload }
      : null;
  });
  return found ? parseProject(found.file, JSON.stringify(found)) : undefined;
}

function archiveHolding(entry: string): string | undefined {
  for (let file = entry; file !== path.dirname(file); file = path.dirname(file))
    if (isArchiveName(file) && statOf(file)?.isFile()) return file;
  return undefined;
}
