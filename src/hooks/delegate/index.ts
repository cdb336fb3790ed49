// The part 'delegate', in the program's thread: hooks for the time when Node's loader runs the modules.
import type Module from 'node:module';
import type { LoadFnOutput, ResolveFnOutput } from 'node:module';
import { pathToFileURL } from 'node:url';
import { shared } from '../../base/shared.ts';
import { isTypeScript } from '../../base/typescript-files.ts';
import { guardAddons, nativeReader } from '../../dual/linking.ts';
import { dualPart } from '../../dual/part.ts';
import type { Linker } from '../../run/linker.ts';
import type { Root } from '../../run/records.ts';
import type { Session } from '../../run/session.ts';
import type { DualDeclaration } from '../../plan/dual.ts';
import { entryArgument } from '../../node/entry.ts';
import { hasOwnHandler, Loader, runWithNode, type CommonModule } from '../../node/loader.ts';
import { reportCoverageAsWritten } from '../../node/test-coverage.ts';
import { Composer } from './composer.ts';
import { Services, type Step } from './services.ts';
import { startThread, type AroundRegister } from './start-thread.ts';
import { createSyncGate } from './sync-gate.ts';

export { Previews } from './previews.ts';

type Mount = (archive: string) => void;
/** JSON turns an undefined archive into null. */
type Packed<T> = [T, string | null];

function runStep<T>(step: Step<T>, next: () => T): T {
  let state = step.next();
  while (!state.done) {
    let result: T;
    try {
      result = next();
    } catch (error) {
      state = step.throw(error);
      continue;
    }
    state = step.next(result);
  }
  return state.value;
}

export class Delegation {
  readonly #session: Session;
  readonly #mount: Mount;
  readonly #composer: Composer;
  #madeServices: Services | undefined;
  #aroundRegister: AroundRegister = (work) => work();

  constructor(linker: Linker, facadeOfRoot: (url: string, root: Root) => string) {
    const session = (this.#session = linker.session);
    const mount = (this.#mount = (archive) => linker.hooks.mountArchive(archive));
    this.#composer = new Composer(linker, facadeOfRoot);
    reportCoverageAsWritten();
    shared('bridge', () => createBridge(session, mount));
  }

  get #services(): Services {
    return (this.#madeServices ??= new Services(this.#session, this.#mount));
  }

  /** Without `registerHooks`, the gate is on the thread. */
  compose(registerHooks: typeof Module.registerHooks | undefined): void {
    const composer = (this.#session.composition = this.#composer);
    composer.open();
    if (!registerHooks) return;
    const putInFront = createSyncGate(registerHooks, composer);
    this.#aroundRegister = (work, specifier) => {
      composer.hasThreadHooks ||= specifier !== undefined;
      try {
        return work();
      } finally {
        putInFront();
      }
    };
  }

  aroundRegister(work: () => unknown, specifier: unknown): unknown {
    return this.#aroundRegister(work, specifier);
  }

  resolve(specifier: string, parentUrl: string | undefined, next: () => ResolveFnOutput): ResolveFnOutput {
    return runStep(this.#services.resolve(specifier, parentUrl), next);
  }

  load(url: string, next: () => LoadFnOutput): LoadFnOutput {
    return runStep(this.#services.load(url), next);
  }

  /** The ES module to run for a file that Node 20 has read without asking any hook; undefined if that text will do. */
  adapt(url: string, file: string, text: string): string | undefined {
    const isTyped = isTypeScript(file);
    if (!isTyped && !this.isModule(file) && this.#services.read(url, file).unit.format !== 'module') return undefined;
    const { source } = this.load(url, () => ({ format: isTyped ? 'module-typescript' : 'module', source: text }));
    return isTyped || source !== text ? (source as string) : undefined;
  }

  startThread(register: typeof Module.register): void {
    this.#aroundRegister = startThread(register, this.#session, this.#composer);
  }

  /** Node 20 is about to run a required ES module, and will ask no hook about its imports. */
  prepareRequired(filename: string): void {
    const facadeOf = (url: string): string | undefined => this.#composer.facadeOf(url);
    for (const [file, source] of this.#services.neededBelow(pathToFileURL(filename).href, filename, facadeOf))
      runWithNode(source, file, 'module');
  }

  isModule(filename: string): boolean {
    return this.#services.isModule(filename);
  }

  handleScript(module: CommonModule, filename: string, byNode: () => void): void {
    const own = this.#services;
    const session = this.#session;
    guardAddons(filename, session);
    const dual = own.dualOf(filename);
    const twin = dual && dualPart().chooseTwin(dual, session.policy);
    if (twin?.native) return void (module.exports = twin.native);
    const stripsTypes = isTypeScript(filename) && !hasOwnHandler(filename);
    try {
      if (!stripsTypes && !own.hasTransforms && own.archiveOf(filename) === undefined) return byNode();
      const { unit } = own.read(pathToFileURL(filename).href, filename);
      module._compile(unit.text, filename, unit.format === 'commonjs' ? 'commonjs' : 'module');
    } catch (error) {
      throw dual ? dualPart().explainPureFailure(error, dual, twin?.cause) : error;
    }
  }
}

/** What the modules that `Services` generates call. */
function createBridge(session: Session, mount: Mount): object {
  const prepare = ([file, archive]: Packed<string>): void => {
    if (archive) mount(archive);
    guardAddons(file, session);
  };
  return {
    prepare,
    native([dual, archive]: Packed<DualDeclaration>, names: string[]): unknown[] {
      if (archive) mount(archive);
      const { native = {} } = dualPart().chooseTwin(dual, session.policy);
      return names.map(nativeReader(native));
    },
    common([file, archive]: Packed<string>, names: string[]): unknown[] {
      prepare([file, archive]);
      const entry = entryArgument();
      const isMain = entry !== undefined && !process.mainModule && Loader._resolveFilename(entry, null, true) === file;
      const exports = Loader._load(file, undefined, isMain) as Record<string, unknown> | undefined;
      return names.map((name) => (name === 'default' || name === 'module.exports' ? exports : exports?.[name]));
    },
  };
}
