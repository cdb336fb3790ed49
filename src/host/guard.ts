import type { AsyncLocalStorage } from 'node:async_hooks';
import Module from 'node:module';
import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { attempt } from '../base/attempt.ts';
import { installedPackageOf } from '../base/installed.ts';
import { isWithin } from '../base/is-within.ts';
import { inPlaceOf } from '../base/wrap.ts';
import { isExiting } from '../node/entry.ts';
import { rawCallSites } from '../node/stack-traces.ts';
import { runtimePart } from '../setup/part.ts';
import type { Extension } from './extension.ts';
import { describeThrown, type Reporter } from './reporter.ts';

const FRAMES_SEARCHED = 50;

type Method = (...args: unknown[]) => unknown;

/**
 * Keeps an extension's uncaught errors and its calls of `process.exit` from ending the process. The stack says whose they are
 * and, where it names nobody, the async context does. Those of the program take their usual course.
 */
export class Guard {
  readonly #reporter: Reporter;
  readonly #running: AsyncLocalStorage<Extension | undefined>;
  /** By the folder or file of their code. */
  readonly #extensions = new Map<string, Extension>();
  /** What `process.exit` has thrown. They are reported already. */
  readonly #exits = new WeakSet<object>();
  readonly #patches: [key: 'emit' | 'exit', original: unknown, wrapper: unknown][] = [];
  #isOn = true;

  constructor(reporter: Reporter) {
    this.#reporter = reporter;
    this.#running = new (process.getBuiltinModule('node:async_hooks').AsyncLocalStorage)();
  }

  /** With no extension, `work` is the program's. */
  runAs<Result>(extension: Extension | undefined, work: () => Result): Result {
    return this.#running.run(extension, work);
  }

  /** Call before the extension's code is loaded. */
  watch(territory: string, extension: Extension): void {
    if (this.#extensions.size === 0) {
      this.#patch('exit', ([code]) => this.#refuseExit(code));
      this.#patchEmit();
      Module.syncBuiltinESMExports();
      process.on('uncaughtExceptionMonitor', this.#patchEmit);
    }
    this.#extensions.set(territory, extension);
  }

  end(): void {
    this.#isOn = false;
    this.#running.disable();
    process.off('uncaughtExceptionMonitor', this.#patchEmit);
    for (const [key, original, wrapper] of this.#patches.splice(0).reverse())
      if (process[key] === wrapper) Reflect.set(process, key, original);
    Module.syncBuiltinESMExports();
  }

  /**
   * A listener would also make the program's own errors count as handled, and could not keep an extension's from other listeners,
   * which often exit. Packages such as signal-exit put back the `emit` that they first saw, so this is repeated for each error.
   */
  readonly #patchEmit = (): void => {
    if (this.#patches.some(([, , wrapper]) => wrapper === process.emit)) return;
    this.#patch(
      'emit',
      ([event, thrown]) => (event === 'uncaughtException' || event === 'unhandledRejection') && this.#takeError(thrown),
    );
  };

  /** The original is called unless `takes` returns true. */
  #patch(key: 'emit' | 'exit', takes: (args: unknown[]) => boolean): void {
    const original = process[key] as Method;
    const isTaken = (args: unknown[]): boolean => this.#isOn && takes(args);
    const wrapper = inPlaceOf(original, function (this: unknown, ...args: unknown[]) {
      return isTaken(args) || original.apply(this, args);
    });
    this.#patches.push([key, original, wrapper]);
    Reflect.set(process, key, wrapper);
  }

  #takeError(thrown: unknown): boolean {
    if (this.#exits.has(thrown as object)) return true;
    const extension = this.#innermostIn(thrown) ?? this.#running.getStore();
    if (extension)
      this.#reporter.warn(
        extension.errorOf('UNCAUGHT', `it left an error uncaught: ${describeThrown(thrown)}`, { cause: thrown }),
      );
    return extension !== undefined;
  }

  /** Throws for an extension, since the code after `process.exit()` does not expect to run. */
  #refuseExit(code: unknown): false {
    const extension = isExiting() ? undefined : this.#caller();
    if (!extension) return false;
    const error = extension.errorOf('EXIT', `it called process.exit(${code === undefined ? '' : describeThrown(code)})`);
    this.#exits.add(error);
    this.#reporter.warn(error);
    throw error;
  }

  /** A package or Node may act for anyone. A function of the program may exit, whoever has called it. */
  #caller(): Extension | undefined {
    for (const site of rawCallSites(FRAMES_SEARCHED)) {
      const name = site.getFileName() ?? '';
      const file = name.startsWith('file:') ? fileURLToPath(name) : name;
      if (!path.isAbsolute(file) || isWithin(import.meta.dirname, file)) continue;
      const extension = this.#ownerOf((territory) => isWithin(territory, file));
      const folder = installedPackageOf(file)?.folder;
      if (extension || folder === undefined || folder === runtimePart().session.ownPackage) return extension;
    }
    return this.#running.getStore();
  }

  #innermostIn(thrown: unknown): Extension | undefined {
    const stack = attempt(() => (thrown as Error).stack);
    const frames = typeof stack === 'string' ? stack.split('\n').filter((line) => /^\s+at /.test(line)) : [];
    for (const frame of frames) {
      const extension = this.#ownerOf((territory) => isFrameOf(territory, frame));
      if (extension) return extension;
    }
    return undefined;
  }

  /** One extension may lie inside the folder of another. */
  #ownerOf(matches: (territory: string) => boolean): Extension | undefined {
    const [innermost] = [...this.#extensions.keys()].filter(matches).sort((one, other) => other.length - one.length);
    return this.#extensions.get(innermost);
  }
}

function isFrameOf(territory: string, frame: string): boolean {
  const places = [territory, pathToFileURL(territory).href];
  return places.some((place) =>
    [path.sep, '/', ':', '?'].some((next) => frame.includes(` ${place}${next}`) || frame.includes(`(${place}${next}`)),
  );
}
