// How much installed source a process analyses on its own path. It counts bytes, to be the same on every machine.
import path from 'node:path';
import { isTypeScript } from '../../base/typescript-files.ts';
import { installedPackageOf } from '../../base/installed.ts';
import { urlOfFile } from '../../base/urls.ts';
import type { Search } from '../../resolve/context.ts';
import type { Place } from '../../resolve/disk.ts';
import { resolverPart } from '../../resolve/part.ts';
import type { Miss } from '../planning.ts';
import type { IsLoaded } from './plan-maker.ts';

const BUDGET = 256 * 1024;
/** An installed command is often a small launcher, whose analysis would spare nothing of the large program that follows. */
const BUDGET_OF_COMMAND = 16 * 1024;
/** Finding, reading and planning a file takes as long as parsing this many bytes. */
const COST_OF_FILE = 512;

/** By the text alone, so also in comments and functions. One too many only errs towards the helper. */
const REQUEST = /\b(?:(require)\s*\(|from|import)\s*(['"])([^'"\n]+)\2/g;

/** Such a request needs no resolver, for `require` and `import` alike. */
const NAMES_ITS_FILE = /^\.\.?\/[\w./-]+\.[cm]?js$/;

export class Budget {
  #search: Search;
  #left: number;

  constructor(search: Search, isCommand: boolean) {
    this.#left = isCommand ? BUDGET_OF_COMMAND : BUDGET;
    this.#search = search;
  }

  lookAt(disk: Search['disk']): void {
    this.#search = { ...this.#search, disk };
  }

  get isSpent(): boolean {
    return this.#left < 0;
  }

  /** Charges for the installed modules below a root. Returns whether they fit; if not, nothing more will. */
  admits({ request, outdated, unfit }: Miss, isLoaded: IsLoaded): boolean {
    const analysed = new Set(outdated?.probes.paths ?? unfit?.probes().paths);
    for (const file of outdated?.changed ?? []) analysed.delete(file);
    const root = request.kind === 'entry' ? this.#resolve(request.file, request.file, true) : request.file;
    const reached = new Map<string, Place>();
    // A file is charged for as soon as it is named, so that little is read to learn that a graph is large.
    const fits = (file: string): boolean => {
      const place = reached.has(file) || file.endsWith('.node') ? undefined : this.#search.disk.locate(file);
      if (place?.kind !== 'file') return true;
      reached.set(file, place);
      if (!installedPackageOf(file)) return true;
      const size = analysed.has(file) || file.endsWith('.json') ? 0 : this.#search.disk.sizeOf(place);
      return (this.#left -= COST_OF_FILE + size) >= 0;
    };
    if (root !== undefined && !fits(root)) return false;
    for (const [file, place] of reached) {
      for (const target of file.endsWith('.json') ? [] : this.#targetsOf(file, place))
        if (!isLoaded(target) && !isLoaded(urlOfFile(target)) && !fits(target)) return false;
    }
    return !this.isSpent || ![...reached.keys()].some(installedPackageOf);
  }

  /** The files that a text seems to import. */
  requestsIn(file: string, text: string): string[] {
    return [...text.matchAll(REQUEST)].flatMap((match) => this.#resolve(match[3], file, match[1] !== undefined) ?? []);
  }

  *#targetsOf(file: string, place: Place): Generator<string> {
    let text: string;
    try {
      text = this.#search.disk.textOf(place);
    } catch {
      return;
    }
    let found = 0;
    for (const match of text.matchAll(REQUEST)) {
      // A barrel of thousands is not resolved only to learn that it is large.
      if (installedPackageOf(file) && ++found * COST_OF_FILE > this.#left) return void (this.#left = -1);
      const target = this.#resolve(match[3], file, match[1] !== undefined);
      // demandload's own entry points are small, and load their parts unseen.
      if (target !== undefined && !target.startsWith(import.meta.dirname)) yield target;
    }
  }

  #resolve(specifier: string, parent: string, isRequire: boolean): string | undefined {
    if (NAMES_ITS_FILE.test(specifier) && !isTypeScript(parent)) return path.resolve(parent, '..', specifier);
    const { resolveImport, resolveRequire } = resolverPart();
    try {
      if (!isRequire) return resolveImport(this.#search, specifier, { url: urlOfFile(parent), file: parent }).file;
      const file = resolveRequire(this.#search, specifier, parent);
      return file.startsWith('node:') ? undefined : file;
    } catch {
      return undefined;
    }
  }
}
