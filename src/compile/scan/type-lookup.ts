// Gives the TypeScript compiler its view of the other files of a scan. What is learnt from a text is cached by its digest.
import { installedPackageOf } from '../../base/installed.ts';
import { getOrAdd } from '../../base/maps.ts';
import { FINGERPRINT } from '../../cache/fingerprint.ts';
import { digest } from '../../cache/probes.ts';
import { RecordKind } from '../../cache/store.ts';
import type { Search } from '../../resolve/context.ts';
import { findAmbientFiles, findDeclarations } from '../../resolve/declarations.ts';
import { tsconfigOf } from '../../resolve/tsconfig/find.ts';
import { askTypeScript, type Answers } from '../typescript/checker.ts';
import { parse } from '../typescript/compilers.ts';
import { outlineOf } from '../typescript/names/outline.ts';
import { patchesFor, type Neighbours, type Patches } from '../typescript/names/patches.ts';
import { skim, starsInsteadOf, type Skim } from '../typescript/names/skim.ts';
import type { Outline, Outlined } from '../typescript/names/types.ts';
import { compileOptionsOf, type CompileOptions } from '../typescript/options.ts';
import { DIGEST_LENGTH, type Library } from './library.ts';
import { writtenText } from './written-text.ts';

const isDeclarationFile = (file: string): boolean => /\.d\.[cm]?ts$/.test(file);

export class TypeLookup implements Neighbours {
  readonly #search: Search;
  readonly #library: Library;
  readonly #texts = new Map<string, ReturnType<Library['read']>>();
  readonly #skims = new Map<string, Skim>();
  readonly #outlines = new Map<string, Outlined | undefined>();
  readonly #targets = new Map<string, string | undefined>();
  readonly #reached = new Map<string, Skim[]>();
  readonly #ambientFiles = new Map<string | undefined, string[]>();
  readonly #answers = new Map<string, Answers | undefined>();

  constructor(search: Search, library: Library) {
    this.#search = search;
    this.#library = library;
  }

  /** Most files need none, and are not parsed for it. `raw` is the file as the caller has read it. */
  patchesFor(file: string, raw: ReturnType<Library['read']>, options: CompileOptions): Patches | undefined {
    if (isDeclarationFile(file)) return undefined;
    this.#texts.set(file, raw);
    const { needsOutline, accessed, listed, types, forwards } = this.#skim(file);
    const mayListType = (names: string[]): boolean => names.some((name) => name === '*' || listed.includes(name));
    const isNeeded =
      needsOutline ||
      accessed.some((specifier) => this.mayGiveConstEnum(specifier, file)) ||
      (listed.length > 0 &&
        (mayListType(types) || forwards.some((from) => this.#reach(from, file, true).some((other) => mayListType(other.types)))));
    const module = isNeeded ? this.#outline(file) : undefined;
    return module && patchesFor(module, this, options);
  }

  mayGiveConstEnum(specifier: string, importer: string): boolean {
    const entersPackages = this.#skim(importer).accessedByCapital.includes(specifier);
    return this.#reach(specifier, importer, entersPackages).some(({ hasConstEnum }) => hasConstEnum);
  }

  modulesFor(specifier: string, importer: string, name?: string): Outlined[] | undefined {
    const start = this.#target(specifier, importer, true);
    if (start === undefined) return undefined;
    const modules: Outlined[] = [];
    const files = new Set([start]);
    for (const file of files) {
      const stars = name === undefined || name === 'default' ? undefined : starsInsteadOf(name, this.#textOf(file));
      const targets = stars?.map((star) => this.#target(star, file, true));
      if (targets?.every((target) => target !== undefined)) {
        for (const target of targets) files.add(target);
        continue;
      }
      const module = this.#outline(file);
      if (!module) return undefined;
      modules.push(module);
    }
    return modules;
  }

  globalsFor(name: string, file: string): Outlined[] {
    const { disk } = this.#search;
    const files = getOrAdd(this.#ambientFiles, tsconfigOf(disk, file)?.directory, () => findAmbientFiles(disk, file));
    return files.flatMap((other) => (this.#textOf(other).includes(name) && this.#outline(other)) || []);
  }

  askTypeScript(file: string, offset: number): string | undefined {
    const { disk } = this.#search;
    const isCurrent = ({ digests }: Answers): boolean =>
      Object.entries(digests).every(([other, known]) => disk.locate(other) && this.#read(other).digest === known);
    const answers = getOrAdd(this.#answers, file, () => {
      const key = this.#keyOf(file, `answers ${file} ${JSON.stringify(tsconfigOf(disk, file)?.options)}`);
      const stored = this.#library.store.getJson<Answers>(key);
      if (stored && isCurrent(stored)) return stored;
      const fresh = askTypeScript(disk, file);
      if (fresh) this.#library.store.putJson(key, fresh);
      return fresh;
    });
    return answers?.byOffset[offset];
  }

  /** A module and those that it passes names on from. A package is not followed past its entry's own re-exports. */
  #reach(specifier: string, importer: string, entersPackages: boolean): Skim[] {
    const start = this.#target(specifier, importer, entersPackages);
    if (start === undefined) return [];
    return getOrAdd(this.#reached, start, () => {
      const files = new Set([start]);
      for (const file of files) {
        if (file !== start && installedPackageOf(file)) continue;
        for (const from of this.#skim(file).forwards) files.add(this.#target(from, file, true) ?? start);
      }
      return Array.from(files, (file) => this.#skim(file));
    });
  }

  #target(specifier: string, importer: string, entersPackages: boolean): string | undefined {
    const key = `${entersPackages} ${importer} ${specifier}`;
    if (!this.#targets.has(key)) this.#targets.set(key, findDeclarations(this.#search, specifier, importer, entersPackages));
    return this.#targets.get(key);
  }

  #read(file: string): ReturnType<Library['read']> {
    const { disk } = this.#search;
    return getOrAdd(this.#texts, file, () => this.#library.read(disk, disk.require(file)));
  }

  #textOf(file: string): string {
    const raw = this.#read(file);
    const text = writtenText(this.#search.disk, file, raw.text());
    this.#texts.set(file, { digest: raw.digest, text: () => text });
    return text;
  }

  #keyOf(file: string, subject: string): string {
    return RecordKind.typeNames + digest(`${FINGERPRINT} ${subject} ${this.#read(file).digest}`).slice(0, DIGEST_LENGTH);
  }

  #stored<T>(file: string, subject: string, make: () => T): T {
    const key = this.#keyOf(file, subject);
    const stored = this.#library.store.getJson<T>(key);
    if (stored) return stored;
    const value = make();
    if (value) this.#library.store.putJson(key, value);
    return value;
  }

  #skim(file: string): Skim {
    return getOrAdd(this.#skims, file, () => this.#stored(file, 'skim', () => skim(this.#textOf(file))));
  }

  /** Undefined if the file cannot be parsed. Compiling it says why. */
  #outline(file: string): Outlined | undefined {
    return getOrAdd(this.#outlines, file, () => {
      const isAmbient = isDeclarationFile(file);
      const options = compileOptionsOf(isAmbient ? undefined : tsconfigOf(this.#search.disk, file));
      const subject = `outline ${[isAmbient, file.endsWith('x'), options.hasLegacyDecorators, options.emitsMetadata]}`;
      const outline = this.#stored(file, subject, (): Outline | undefined => {
        const tree = parse(this.#textOf(file), file);
        return tree && outlineOf(tree, isAmbient, options);
      });
      return outline && { file, outline };
    });
  }
}
