// The part 'tsconfig': reads tsconfig.json as tsc does.
import path from 'node:path';
import { createFilesMatcher, createPathsMatcher, parseTsconfig, type TsConfigJson } from 'get-tsconfig';
import { getOrAdd } from '../../base/maps.ts';
import type { Disk } from '../disk.ts';
import { ConfigFiles } from './files.ts';
import { installedTypeScript } from './installed.ts';

export interface Tsconfig {
  directory: string;
  /** Of the release that is installed for it. It decides the defaults. */
  typescriptMajor: number | undefined;
  /** With those that it extends, and those that follow from others. */
  options: TsConfigJson.CompilerOptions;
  /** The files of the projects that it refers to. */
  references: string[];
  includes(file: string): boolean;
  /** The paths that `paths` and `baseUrl` give for a specifier. */
  aliasesOf(specifier: string): string[];
  /** For a path in `outDir`, the same path in `rootDir`. */
  sourceOf(output: string): string | undefined;
}

export class Tsconfigs {
  readonly #disk: Disk;
  readonly #files: ConfigFiles;
  readonly #configs = new Map<string, Tsconfig>();

  constructor(disk: Disk) {
    this.#disk = disk;
    this.#files = new ConfigFiles(disk);
  }

  /** The nearest one, unless that leaves the file to a project that it refers to. */
  governing(file: string, nearest: string): Tsconfig {
    const first = this.#read(nearest);
    if (first.references.length === 0) return first;
    const reached = new Set([nearest]);
    for (const name of reached) {
      const config = this.#read(name);
      if (config.includes(file)) return config;
      for (const reference of config.references) if (this.#disk.locate(reference)) reached.add(reference);
    }
    return first;
  }

  #read(file: string): Tsconfig {
    try {
      return getOrAdd(this.#configs, file, () => this.#parse(file));
    } catch (error) {
      throw this.#files.explain(error as Error, file);
    }
  }

  #parse(file: string): Tsconfig {
    const result = { path: file, config: parseTsconfig(file, this.#files as Map<string, string>) };
    const { compilerOptions: options = {}, references } = result.config;
    const locate = (name: string): string => path.resolve(path.dirname(file), name);
    // Left to itself, the library would write a file to learn whether the case of names matters.
    const matches = createFilesMatcher(result, process.platform === 'linux');
    const aliases = createPathsMatcher(result);
    const directory = path.dirname(file);
    const typescriptMajor = installedTypeScript(this.#disk, directory)?.major;
    refuseRemovedModule(options, typescriptMajor ?? 0);
    return {
      directory,
      typescriptMajor,
      options,
      references: (references ?? []).map(({ path: name }) => locate(name.endsWith('.json') ? name : `${name}/tsconfig.json`)),
      includes: (source) => matches(source) !== undefined,
      aliasesOf: (specifier) => aliases?.(specifier) ?? [],
      sourceOf: (output) => {
        const outDir = options.outDir && locate(options.outDir) + path.sep;
        if (!outDir || !output.startsWith(outDir)) return undefined;
        const rootDir = options.rootDir ?? (!options.composite && this.#disk.enter(locate('src')) ? 'src' : '.');
        return path.join(locate(rootDir), output.slice(outDir.length));
      },
    };
  }
}

/** TypeScript 6 takes these only with `ignoreDeprecations`, and TypeScript 7 not at all. */
function refuseRemovedModule(options: Tsconfig['options'], major: number): void {
  const isRemoved = major > 6 || (major === 6 && !('ignoreDeprecations' in options));
  if (isRemoved && /^(amd|umd|system|none)$/i.test(options.module ?? ''))
    throw new Error(`TypeScript ${major} refuses '${options.module}' for "module". Use nodenext, preserve or commonjs`);
}
