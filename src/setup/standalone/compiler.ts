// The part 'compiler' of a standalone folder. It compiles nothing: it tells the hooks that stand by Node's loader what a
// file is, and hands them the JavaScript that was shipped for TypeScript.
import Module from 'node:module';
import path from 'node:path';
import { parse as lex } from '../../../node_modules/cjs-module-lexer/lexer.js';
import { attempt } from '../../base/attempt.ts';
import { installedPackageOf } from '../../base/installed.ts';
import { getOrAdd } from '../../base/maps.ts';
import { isTypeScript } from '../../base/typescript-files.ts';
import { urlOfFile } from '../../base/urls.ts';
import { COMPILED_FILE, type CompiledModule, type CompiledModules } from '../../cache/compiled-format.ts';
import { mayBeModule } from '../../hooks/needs.ts';
import { checksum } from '../../node/checksum.ts';
import { hasModuleExportsName } from '../../node/features.ts';
import { readBytes } from '../../node/fs.ts';
import { fileOf, type Format, type PlanNode, type Resolved } from '../../plan/types.ts';
import { resolverPart } from '../../resolve/part.ts';
import type { Environment } from '../../seam/reader.ts';
import { needsRebuild } from './errors.ts';

/** Also in comments and strings. A module too many is only run sooner. */
const STATIC_IMPORT = /\b(?:from|import)\s*(['"])([^'"\n]+)\1/g;

interface Unit extends Pick<CompiledModule, 'text' | 'names'> {
  url: string;
  file: string;
  format: Format;
  index: number;
}

class Units {
  readonly all: Unit[] = [];
  readonly disk = new (resolverPart().Disk)();
  readonly searchPath: string[];
  readonly #compiled: CompiledModules;
  readonly #byUrl = new Map<string, Unit>();

  constructor(searchPath: string[], compiled: CompiledModules) {
    this.searchPath = searchPath;
    this.#compiled = compiled;
  }

  load({ url, file = '' }: Resolved): Unit {
    return getOrAdd(this.#byUrl, url, () => {
      const unit = { ...this.#read(file), url, file, index: this.all.length };
      this.all.push(unit);
      return unit;
    });
  }

  #read(file: string): Pick<Unit, 'format' | 'text' | 'names'> {
    if (file.endsWith('.node')) return { format: 'addon', text: '' };
    const bytes = readBytes(file);
    const compiled = this.#compiled[path.relative(path.dirname(import.meta.dirname), file).replaceAll(path.sep, '/')];
    if (compiled?.checksum === checksum(bytes)) return compiled;
    let text = bytes.toString().replace(/^\uFEFF/, '');
    if (isTypeScript(file)) {
      if (compiled) throw needsRebuild(`${file} has changed since it was compiled`);
      if (!process.features.typescript || installedPackageOf(file))
        throw needsRebuild(`${file} is TypeScript that was not shipped`);
      text = stripTypes(text);
    }
    return { format: this.#formatOf(file, text), text };
  }

  #formatOf(file: string, text: string): Format {
    if (file.endsWith('.json')) return 'json';
    if (/\.[cm][jt]s$/.test(file)) return file.at(-3) === 'm' ? 'module' : 'commonjs';
    const type = this.disk.scopeOf(path.dirname(file))?.data.type;
    return type === 'module' || (type !== 'commonjs' && mayBeModule(text)) ? 'module' : 'commonjs';
  }
}

/** Node warns of this function, and not of the same work in its loader. */
function stripTypes(text: string): string {
  const { emitWarning } = process;
  process.emitWarning = () => {};
  try {
    return Module.stripTypeScriptTypes(text);
  } finally {
    process.emitWarning = emitWarning;
  }
}

export class Compiler {
  readonly #environment: Environment;
  #compiled: CompiledModules | undefined;

  constructor(environment: Environment) {
    this.#environment = environment;
  }

  openUnits(): Units {
    const { settings, transforms } = this.#environment;
    if (settings.transforms.length + transforms.length > 0)
      throw needsRebuild('A module that no plan holds needs the transforms');
    this.#compiled ??= attempt(() => JSON.parse(readBytes(path.join(import.meta.dirname, COMPILED_FILE)).toString()));
    return new Units(settings.searchPath, this.#compiled ?? {});
  }

  textOf(node: PlanNode): string {
    const file = fileOf(node) ?? node.id;
    return this.openUnits().load({ url: urlOfFile(file), file }).text;
  }

  /** Asked only for a record that is damaged. CommonJS can then run as it is written. */
  rewrite(node: PlanNode): undefined {
    if (node.format === 'module') throw needsRebuild(`The shipped code of ${fileOf(node) ?? node.id} is damaged`);
  }

  staticImports(): null {
    return null;
  }
}

export class Tables {
  readonly units: Units;

  constructor(units: Units) {
    this.units = units;
  }
}

export function exportedNames({ units }: Tables, index: number): string[] {
  const unit = units.all[index];
  if (unit.format === 'module') {
    if (!unit.names) throw needsRebuild(`${unit.file} has changed since its exports were listed`);
    return unit.names;
  }
  const names = new Set(hasModuleExportsName ? ['default', 'module.exports'] : ['default']);
  const reached = new Set([unit]);
  for (const { format, text, file: parent } of reached) {
    const { exports = [], reexports = [] } = (format === 'commonjs' && attempt(() => lex(text))) || {};
    for (const name of exports) names.add(name);
    for (const specifier of reexports) {
      const file = attempt(() => resolverPart().resolveRequire(units, specifier, parent));
      if (file !== undefined && path.isAbsolute(file)) reached.add(units.load({ url: urlOfFile(file), file }));
    }
  }
  return [...names];
}

/** The roots and all that they import, each before its own imports. */
export function closureOf(units: Units, roots: Unit[]): Unit[] {
  const reached = new Set(roots);
  for (const unit of reached) {
    for (const match of unit.format === 'module' ? unit.text.matchAll(STATIC_IMPORT) : []) {
      const target = attempt(() => resolverPart().resolveImport(units, match[2], unit));
      if (target?.file !== undefined) reached.add(units.load(target));
    }
  }
  return [...reached];
}

/** `import defer` is for Node to accept or refuse. */
export function withoutDefer(text: string): string {
  return text;
}
