// The part 'delegate', in the program's thread: hooks for the time when Node's loader runs the modules.
import type Module from 'node:module';
import { pathToFileURL } from 'node:url';
import { shared } from '../../base/shared.ts';
import { isTypeScript } from '../../base/typescript-files.ts';
import { guardAddons, nativeReader } from '../../dual/linking.ts';
import { dualPart } from '../../dual/part.ts';
import type { Session } from '../../link/session.ts';
import type { DualDeclaration } from '../../model/dual.ts';
import { entryArgument } from '../../node/entry.ts';
import { hasSyncHooks } from '../../node/features.ts';
import { hasOwnHandler, isRequire, Loader, nodeLoader, runWithNode, type CommonModule } from '../../node/loader.ts';
import { Services, type Step } from './services.ts';
import { startThread } from './start-thread.ts';

type Mount = (archive: string) => void;
type Registrars = Pick<typeof Module, 'register' | 'registerHooks'>;
/** JSON turns an undefined archive into null. */
type Packed<T> = [T, string | null];

/** The modules that the linker holds, which Node must not load a second time. */
interface Held {
  urls(): string[];
  facadeOf(url: string): string | undefined;
}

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
  /** Runs another tool's call of `module.register`. */
  aroundRegister = (work: () => unknown): unknown => work();
  readonly #session: Session;
  readonly #registrars: Registrars;
  readonly #mount: Mount;
  readonly #services: Services;
  #resolves = false;

  constructor(session: Session, registrars: Registrars, mount: Mount) {
    this.#session = session;
    this.#registrars = registrars;
    this.#mount = mount;
    this.#services = new Services(session, mount);
  }

  resolveForNode(): void {
    if (this.#resolves) return;
    this.#resolves = true;
    this.#registrars.registerHooks({
      resolve: (specifier, context, next) =>
        isRequire(context)
          ? next(specifier, context)
          : runStep(this.#services.resolve(specifier, context.parentURL), () => next(specifier, context)),
    });
  }

  install(held: Held): void {
    const { register, registerHooks } = this.#registrars;
    shared('bridge', () => createBridge(this.#session, this.#mount));
    if (!registerHooks) {
      const facades = held.urls().map((url): [string, string | undefined] => [url, held.facadeOf(url)]);
      this.aroundRegister = startThread(register, this.#session, new Map(facades));
      return;
    }
    this.resolveForNode();
    registerHooks({
      load: (url, context, next) => {
        if (isRequire(context) || nodeLoader.bypassDepth > 0) return next(url, context);
        const source = held.facadeOf(url);
        return source === undefined
          ? runStep(this.#services.load(url), () => next(url, context))
          : { format: 'module', source, shortCircuit: true };
      },
    });
  }

  isModule(filename: string): boolean {
    return this.#services.isModule(filename);
  }

  /** A `require` that is left to Node and to other tools, unless it needs something that only demandload has. */
  handleScript(module: CommonModule, filename: string, byNode: () => void): void {
    const own = this.#services;
    const session = this.#session;
    guardAddons(filename, session);
    const dual = own.dualOf(filename);
    const twin = dual && dualPart().chooseTwin(dual, session.policy);
    if (twin?.native) return void (module.exports = twin.native);
    const stripsTypes = isTypeScript(filename) && !hasOwnHandler(filename);
    try {
      if (!hasSyncHooks && session.delegation !== undefined && own.isModule(filename)) {
        for (const [file, source] of own.neededBelow(pathToFileURL(filename).href, filename)) runWithNode(source, file, 'module');
      }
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
      const native = dualPart().chooseTwin(dual, session.policy).native!;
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
