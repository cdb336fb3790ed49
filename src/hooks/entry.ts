// Gets the program's entry into the linker, however Node goes about starting it.
import { pathToFileURL } from 'node:url';
import { mayBeInArchive } from '../archive/paths.ts';
import { codeOf, withCode } from '../base/errors.ts';
import { isTypeScript } from '../base/typescript-files.ts';
import type { Linker } from '../run/linker.ts';
import type { Root } from '../run/records.ts';
import type { Format } from '../plan/types.ts';
import { entryArgument } from '../node/entry.ts';
import { spareEntryLexing } from '../node/entry-lexing.ts';
import { hasSyncHooks } from '../node/features.ts';
import { flagValues, hasFlag } from '../node/flags.ts';
import { realFs } from '../node/fs.ts';
import { hasOwnHandler, Loader } from '../node/loader.ts';
import { registerHooks } from '../node/module-hooks.ts';
import { rawCallSites } from '../node/stack-traces.ts';
import { withoutOfferedExtensions } from '../node/typescript-extensions.ts';
import { namesSource } from '../resolve/sources.ts';
import { facadeFor, facadeOfRoot } from './facade.ts';
import { throwUncaught, watchForUnsettled } from './unsettled.ts';
import { beforeFatalRejection } from '../node/uncaught.ts';

const { nextTick } = process;

/** The entry of a program to which demandload is a preload. */
export class Entry {
  /** As Node has resolved it, or as it is written if Node cannot. */
  readonly #file: string;
  readonly url: string;
  /** It is the name of a TypeScript file without its extension, or as it would be once compiled. */
  readonly #namesSource: boolean;
  readonly #linker: Linker;
  #root: Root | undefined;
  /** Any `--import` makes Node start CommonJS inside a promise job, where promises and ticks run in the opposite order. */
  #isStartedByImport = hasFlag('--import');
  /** Set while an entry that Node would refuse is watched for. */
  #unwatch: (() => void) | undefined;

  constructor(linker: Linker, argument: string) {
    this.#linker = linker;
    // Node has made this very call, and cached it.
    const found = withoutOfferedExtensions(() => Loader._findPath(argument, null, true));
    const followsLinks = hasFlag('--preserve-symlinks') && !hasFlag('--preserve-symlinks-main');
    this.#file = found && followsLinks ? realFs.realpathSync(found) : found || argument;
    this.url = pathToFileURL(this.#file).href;
    this.#namesSource = !found && namesSource(argument);
    const isHidden = this.#namesSource || mayBeInArchive(`${this.#file}/`);
    if (hasSyncHooks && isHidden) this.#resolveAsIs();
    if (hasSyncHooks || !this.#isStartedByImport) return;
    if (isHidden || isTypeScript(this.#file)) this.#catchRefusal();
    else if (this.isUnasked && !this.#file.endsWith('.mjs'))
      spareEntryLexing((path) => path === this.#file && this.#format() === 'commonjs');
  }

  stopWatching(): void {
    this.#unwatch?.();
    this.#unwatch = undefined;
  }

  #plan(): Root {
    return (this.#root ??= this.#linker.roots.open({ kind: 'entry', file: this.#file, isCaught: false }));
  }

  /** Another tool's handler in `require.extensions` decides for itself what a file is. */
  #format(): Format {
    return hasOwnHandler(this.#file) && !this.#file.endsWith('.mjs') ? 'commonjs' : this.#plan().plan.node(0).format;
  }

  #resolveAsIs(): void {
    const hooks = registerHooks({
      resolve: (specifier, context, nextResolve) => {
        if (specifier !== this.url || context.parentURL !== undefined) return nextResolve(specifier, context);
        this.stopWatching();
        return { url: specifier, shortCircuit: true };
      },
    });
    this.#unwatch = () => hooks.deregister();
  }

  /** Node 20 refuses an entry in an archive, or in TypeScript, at a point where no hook on this thread is asked. */
  #catchRefusal(): void {
    this.#unwatch = () => process.setUncaughtExceptionCaptureCallback(null);
    process.setUncaughtExceptionCaptureCallback((error) => {
      this.stopWatching();
      const isRefusal = ['ERR_MODULE_NOT_FOUND', 'ERR_UNKNOWN_FILE_EXTENSION'].includes(codeOf(error) ?? '');
      if (isRefusal && (error as Error).message.includes(this.#file)) this.#runRefused().catch(throwUncaught);
      else throwUncaught(error);
    });
  }

  get #awaitsRefusal(): boolean {
    return !hasSyncHooks && this.#unwatch !== undefined;
  }

  /** Node is about to refuse the entry, and resolves only to find a hint for its message. */
  get isBeingRefused(): boolean {
    return this.#awaitsRefusal && rawCallSites(8).some((site) => site.getFunctionName() === 'resolveAsCommonJS');
  }

  async #runRefused(): Promise<void> {
    if (this.#format() !== 'module') return this.#startCommon();
    const root = this.#plan();
    const run = (): Promise<void> => this.#linker.roots.runAsync(root);
    await watchForUnsettled(this.#linker, root.plan, run);
  }

  #startCommon(): void {
    this.#isStartedByImport = false;
    nextTick(() => {
      const file = this.#root?.plan.node(0).id ?? this.#file;
      delete Loader._cache[file];
      this.#linker.common.requested = this.#root?.plan.root;
      Loader._load(file, null, true);
    });
  }

  /** No other code has had the chance to ask for its text. */
  get isUnasked(): boolean {
    return this.#root === undefined && flagValues('--import', '--require', '-r').length === 1;
  }

  /** The text that Node's ES loader runs for it; undefined to leave that to Node. */
  facade(): string | undefined {
    // Node would go on to refuse most such entries, and misread the rest.
    if (this.#awaitsRefusal) throw withCode(new Error(this.#file), 'ERR_UNKNOWN_FILE_EXTENSION');
    const format = this.#format();
    if (format === 'module') return facadeOfRoot(this.#linker, this.url, this.#plan());
    if (format !== 'commonjs') return this.#leaveToNode();
    // Node 20 reads the text only to tell its syntax, and would warn that a facade's needs a "type".
    return hasSyncHooks ? facadeFor(this.url, [], false, () => this.#startCommon()) : ';';
  }

  /** A cold start may let Node run it. Should one of its imports fail where a warm start waits, the linker takes over. */
  #leaveToNode(): string | undefined {
    const { cold, roots } = this.#linker;
    const text = cold?.takeText(this.url);
    if (text === undefined) return undefined;
    beforeFatalRejection((error) => {
      const plan = cold?.takeBackEntry(this.#plan().plan, error);
      if (!plan) return false;
      this.#root = roots.open(plan.request, plan);
      this.#runRefused().catch(throwUncaught);
      return true;
    });
    return text;
  }

  /** Node's CommonJS loader is asked for the main module. Returns true if demandload starts it instead. */
  intercept(request: string): boolean {
    if (request !== this.#file && request !== entryArgument()) return false;
    if (!hasSyncHooks) this.stopWatching();
    const isRefused =
      !this.#linker.common.requested && (isTypeScript(request) || this.#namesSource || mayBeInArchive(`${request}/`));
    if (isRefused && this.#format() === 'module') this.#runRefused().catch(throwUncaught);
    else if (this.#isStartedByImport && this.#format() === 'commonjs') this.#startCommon();
    else return false;
    return true;
  }

  /** Its root, if that is planned already and is this file's. */
  rootFor(filename: string): Root | undefined {
    const root = this.#root;
    return root?.plan.node(0).id === filename && !root.plan.root.isSpent ? root : undefined;
  }
}
