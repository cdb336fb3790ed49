// The part 'delegate', in the program's thread: hooks for the time when Node's loader runs the modules.
import type Module from 'node:module';
import { pathToFileURL } from 'node:url';
import { guardAddons, nativeReader } from '../dual/linking.ts';
import type { DualDeclaration } from '../dual/types.ts';
import type { Session } from '../link/session.ts';
import { entryArgument } from '../node/entry.ts';
import { hasSyncHooks } from '../node/features.ts';
import { hasOwnHandler, isRequire, isTypeScript, Loader, nodeLoader, runWithNode, type CommonModule } from '../node/loader.ts';
import { loadPart } from '../parts.ts';
import { shared } from '../shared.ts';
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

let services: Services | undefined;
let resolves = false;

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

export function resolveForNode(registerHooks: Registrars['registerHooks'], session: Session, mount: Mount): void {
  if (resolves) return;
  resolves = true;
  const own = (services = new Services(session, mount));
  registerHooks({
    resolve(specifier, context, next) {
      return isRequire(context)
        ? next(specifier, context)
        : runStep(own.resolve(specifier, context.parentURL), () => next(specifier, context));
    },
  });
}

export function install({ register, registerHooks }: Registrars, session: Session, mount: Mount, held: Held): void {
  shared('bridge', () => createBridge(session, mount));
  if (!registerHooks) {
    services = new Services(session, mount);
    const facades = held.urls().map((url): [string, string | undefined] => [url, held.facadeOf(url)]);
    return startThread(register, session, new Map(facades));
  }
  resolveForNode(registerHooks, session, mount);
  registerHooks({
    load(url, context, next) {
      if (isRequire(context) || nodeLoader.bypassDepth > 0) return next(url, context);
      const source = held.facadeOf(url);
      return source === undefined
        ? runStep(services!.load(url), () => next(url, context))
        : { format: 'module', source, shortCircuit: true };
    },
  });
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
      const native = loadPart('dual').chooseTwin(dual, session.policy).native!;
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

export function isModule(filename: string, session: Session): boolean {
  return (services ??= new Services(session, () => {})).isModule(filename);
}

/** A `require` that is left to Node and to other tools, unless it needs something that only demandload has. */
export function handleScript(module: CommonModule, filename: string, byNode: () => void, session: Session): void {
  const own = (services ??= new Services(session, () => {}));
  guardAddons(filename, session);
  const dual = own.dualOf(filename);
  const twin = dual && loadPart('dual').chooseTwin(dual, session.policy);
  if (twin?.native) return void (module.exports = twin.native);
  const stripsTypes = isTypeScript(filename) && !hasOwnHandler(filename);
  try {
    if (!hasSyncHooks && session.delegation !== undefined && own.isModule(filename)) {
      for (const [file, source] of own.neededBelow(pathToFileURL(filename).href, filename)) runWithNode(source, file, 'module');
    }
    if (!stripsTypes && !own.hasTransforms && own.archiveOf(filename) === undefined) return byNode();
    const { unit } = own.read(pathToFileURL(filename).href, filename);
    module._compile(unit.content!.text, filename, unit.format === 'commonjs' ? 'commonjs' : 'module');
  } catch (error) {
    throw dual ? loadPart('dual').explainPureFailure(error, dual, twin!.cause) : error;
  }
}
