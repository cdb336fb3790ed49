// While Node's loader runs the modules, demandload stands by. The part 'delegate', and on Node 20 a loader thread, are
// started only for a module that needs them, or for another tool's hooks.
import { isOn } from '../base/mechanisms.ts';
import type { LoadFnOutput } from 'node:module';
import { fileURLToPath } from 'node:url';
import { mayBeInArchive } from '../archive/paths.ts';
import { isTypeScript } from '../base/typescript-files.ts';
import { urlOfFile } from '../base/urls.ts';
import type { Linker } from '../run/linker.ts';
import { entryArgument } from '../node/entry.ts';
import { hasSyncHooks, syncHooksSpareCommonJs } from '../node/features.ts';
import { hasFlag } from '../node/flags.ts';
import { isRequire, nodeLoader, watchCompile, type CommonModule } from '../node/loader.ts';
import { hasLoaderThread, register, registerHooks, treatAsModule, wrapReadFile } from '../node/module-hooks.ts';
import type { Delegation } from './delegate/index.ts';
import { delegatePart } from './delegate/part.ts';
import { facadeIfLoaded, facadeOfRoot } from './facade.ts';
import { Needs } from './needs.ts';
import { hasImportDefer } from '../base/import-defer.ts';

export class Standby {
  readonly #linker: Linker;

  readonly #needs: Needs;
  #delegation: Delegation | undefined;
  #resolves = false;
  /** On Node 20, while modules are left to Node and no loader thread runs. */
  #lacksThread = false;

  constructor(linker: Linker) {
    this.#linker = linker;

    this.#needs = new Needs(linker.session, linker.session.manifests);
  }

  get #delegated(): Delegation {
    const linker = this.#linker;
    return (this.#delegation ??= new (delegatePart().Delegation)(linker, (url, root) => facadeOfRoot(linker, url, root)));
  }

  resolveForNode(): void {
    if (this.#resolves) return;
    this.#resolves = true;
    registerHooks({
      resolve: (specifier, context, next) =>
        isRequire(context) || !this.#needs.toResolve(specifier, context.parentURL)
          ? next(specifier, context)
          : this.#delegated.resolve(specifier, context.parentURL, () => next(specifier, context)),
    });
  }

  /** Without `seesAll`, some of the program is running already, and what it may import is not known. */
  install(seesAll: boolean): void {
    if (hasSyncHooks) {
      this.resolveForNode();
      registerHooks({
        load: (url, context, next) =>
          isRequire(context) || nodeLoader.bypassDepth > 0 ? next(url, context) : this.#load(url, () => next(url, context)),
      });
      return;
    }
    this.#lacksThread = true;
    const entry = entryArgument() ?? '';
    const commandLine = [...process.argv.slice(2), Reflect.get(process, '_eval')].join(' ');
    const hasThread = hasLoaderThread() || hasFlag('--loader', '--experimental-loader', '--experimental-test-module-mocks');
    const isNeeded = this.#needs.toResolve(entry, entry) || this.#needs.mayImportArchive(commandLine);
    if (!seesAll || hasThread || isNeeded) return this.#startThread();
    wrapReadFile(async (url, read) => this.#adaptOnThisThread(url, await read()));
    nodeLoader.beforeImport = (specifier, parent) => this.#needs.toResolve(specifier, parent) && this.#startThread();
  }

  #startThread(): void {
    if (!this.#lacksThread) return;
    this.#lacksThread = false;
    this.#delegated.startThread(register);
  }

  /** The first hooks of another tool are about to come. Graphs can stay with the linker if Node has no ES module of its own. */
  compose(): void {
    const { session, natives } = this.#linker;
    if (!__STANDALONE__ && isOn('survey') && session.nativeUrls.size + natives.requestedUrls.size === 0)
      this.#delegated.compose(hasSyncHooks ? registerHooks : undefined);
  }

  /** Carries out another tool's registration. Only `module.register` has a `specifier`; on Node 20 it needs the thread. */
  aroundRegister(work: () => unknown, specifier: unknown): unknown {
    this.#startThread();
    return this.#delegation ? this.#delegation.aroundRegister(work, specifier) : work();
  }

  #load(url: string, next: () => LoadFnOutput): LoadFnOutput {
    // A gate gives the facades itself. What asks from behind it is a hook that wants the text.
    const source = this.#linker.session.composition ? undefined : facadeIfLoaded(this.#linker, url);
    if (source !== undefined) return { format: 'module', source, shortCircuit: true };
    if (!url.startsWith('file:')) return next();
    if (!syncHooksSpareCommonJs || this.#needs.toLoad(fileURLToPath(url))) return this.#delegated.load(url, next);
    const result = next();
    const { source: text, format } = result;
    const isPlain = format !== 'module' || !hasImportDefer(typeof text === 'string' ? text : new TextDecoder().decode(text));
    return isPlain ? result : this.#delegated.load(url, () => result);
  }

  /** The text for Node 20 to run. The thread, if it starts now, is in time for the module's own imports. */
  #adaptOnThisThread(url: URL, bytes: Buffer): string | Buffer {
    const file = fileURLToPath(url);
    if (!/\.[mc]?[jt]s$|[\\/][^.\\/]*$/.test(file)) return bytes;
    const text = bytes.toString();
    this.#watchImports(text, file);
    const source = this.#needs.toLoad(file) || hasImportDefer(text) ? this.#delegated.adapt(url.href, file, text) : undefined;
    if (source !== undefined) treatAsModule(url);
    return source ?? bytes;
  }

  #watchImports(text: string, file: string): void {
    if (this.#lacksThread && (isTypeScript(file) || mayBeInArchive(file) || this.#needs.mayImportArchive(text, file)))
      this.#startThread();
  }

  isNeededFor(filename: string): boolean {
    return this.#needs.toLoad(filename);
  }

  isModule(filename: string): boolean {
    return this.#delegated.isModule(filename);
  }

  /** A `require` that is left to Node and to other tools, unless it needs something that only demandload has. */
  handleScript(module: CommonModule, filename: string, byNode: () => void): void {
    const { composition, delegation } = this.#linker.session;
    composition?.leaveToNode(urlOfFile(filename));
    if (!hasSyncHooks && delegation !== undefined) {
      watchCompile(module, (text, format) => {
        this.#watchImports(text, filename);
        if (format === 'commonjs' || (format === 'module' && this.#needs.isLoneModule(filename, text))) return;
        composition?.close();
        if (format === 'module') this.#delegated.prepareRequired(filename);
      });
    }
    if (this.#needs.toLoad(filename)) this.#delegated.handleScript(module, filename, byNode);
    else byNode();
  }
}
