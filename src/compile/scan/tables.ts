// The export table of each module, and the checks that Node makes when it links a graph.
import { parse as lexWithWasm } from 'cjs-module-lexer';
// The package gives an importer its WebAssembly build alone, and there is no WebAssembly under --jitless.
import { parse as lexWithScript } from '../../../node_modules/cjs-module-lexer/lexer.js';
import { messageOf } from '../../base/errors.ts';
import { LINE_BREAK, Lines } from '../../base/lines.ts';
import { RecordKind } from '../../cache/store.ts';
import type { ExportEntry, Exporter } from '../../plan/types.ts';
import { hasModuleExportsName, keepsNamesOfGetters } from '../../node/features.ts';
import { attributeError } from '../../plan/attributes.ts';
import { findDefinition, type Definition, type Nodes } from '../../plan/exports.ts';
import type { Request } from '../syntax/shape.ts';
import { Unit, type Finder } from './unit.ts';

const NOWHERE = -1;
const LONGEST_EXCERPT = 1000;

/** Tables in the numbering of the scan. */
export class Tables implements Nodes {
  readonly #units: Finder;
  readonly #tables: Exporter[] = [];

  constructor(units: Finder) {
    this.#units = units;
  }

  node(index: number): Exporter {
    return index === NOWHERE ? {} : (this.#tables[index] ??= this.#build(this.#units.all[index]));
  }

  definitionOf(unit: Unit, name: string): Definition | undefined {
    const definition = findDefinition(this, unit.index, name);
    return typeof definition === 'string' || definition[0] === NOWHERE ? undefined : definition;
  }

  #build(unit: Unit): Exporter {
    if (!unit.shape)
      return unit.error === undefined && unit.format !== 'foreign' ? { exports: tableOf(this.#namesOf(unit)) } : {};
    const { requests, exports, stars } = unit.shape;
    const indexOf = (request: number): number => {
      const target = this.#units.find(unit, requests[request].specifier, 'import');
      return target instanceof Unit ? target.index : NOWHERE;
    };
    const table: Record<string, ExportEntry> = Object.create(null);
    for (const [name, entry] of Object.entries(exports))
      table[name] = typeof entry === 'string' ? entry : [indexOf(entry[0]), entry[1]];
    return { exports: table, stars: stars.length > 0 ? stars.map(indexOf) : undefined };
  }

  #namesOf(unit: Unit): string[] {
    if (unit.format === 'builtin') return ['default', ...Object.keys(process.getBuiltinModule(unit.id) ?? {})];
    if (unit.format !== 'commonjs') return ['default'];
    const names = new Set(hasModuleExportsName ? ['default', 'module.exports'] : ['default']);
    const reached = new Set([unit]);
    for (const module of reached) {
      const { exports, reexports } = this.#lex(module);
      for (const name of exports) names.add(name);
      for (const specifier of reexports) {
        const target = this.#units.find(module, specifier, 'require');
        if (target instanceof Unit && target.format === 'commonjs' && target.error === undefined) reached.add(target);
      }
    }
    return [...names];
  }

  #lex({ content, text }: Unit): { exports: string[]; reexports: string[] } {
    const key = RecordKind.commonNames + content?.digest;
    let found = this.#units.store.getJson<{ exports: string[]; reexports: string[] }>(key);
    if (found) return found;
    try {
      const lex = 'WebAssembly' in globalThis ? lexWithWasm : lexWithScript;
      found = lex(text);
      if (keepsNamesOfGetters && text.includes('defineProperty'))
        found.exports = [...new Set([...found.exports, ...lex(text.replaceAll('defineProperty', 'hiddenProperty')).exports])];
    } catch {
      found = { exports: [], reexports: [] };
    }
    this.#units.store.putJson(key, found);
    return found;
  }

  /** The error that linking this import gives, if any. What it finds on the way is kept in the target's table. */
  check(importer: Unit, request: Request, target: Unit, keepsShortcuts: boolean): Error | undefined {
    const error =
      attributeError(request.attributes, target.format, target.url) ?? (target.format === 'json' ? jsonError(target) : undefined);
    if (error) return error;
    for (const name of request.names) {
      const definition = findDefinition(this, target.index, name);
      if (typeof definition === 'string')
        return errorAtName(importer, request, name, describeMissing(request.specifier, target, name, definition));
      const { exports } = this.node(target.index);
      if (exports && keepsShortcuts && definition[0] !== target.index && definition[0] !== NOWHERE) exports[name] = definition;
    }
    return undefined;
  }
}

function tableOf(names: string[]): Record<string, string> {
  return Object.fromEntries(names.map((name) => [name, name]));
}

export function jsonError(unit: Unit): Error | undefined {
  try {
    return void JSON.parse(unit.text);
  } catch (error) {
    return unit.error === undefined ? new SyntaxError(`${unit.file ?? unit.url}: ${messageOf(error)}`) : undefined;
  }
}

function describeMissing(specifier: string, target: Unit, name: string, why: 'missing' | 'ambiguous'): string {
  const requested = `The requested module '${specifier}'`;
  if (why === 'ambiguous') return `${requested} contains conflicting star exports for name '${name}'`;
  if (target.format !== 'commonjs') return `${requested} does not provide an export named '${name}'`;
  return (
    `Named export '${name}' not found. ${requested} is a CommonJS module, whose named exports are only those that ` +
    `can be read off its source. Its default export is the whole of module.exports: import pkg from '${specifier}'`
  );
}

/** An error whose stack points at a name in an import statement, as V8's does. */
function errorAtName(importer: Unit, { specifier, offset }: Request, name: string, message: string): Error {
  const { text } = importer;
  const clause = text.slice(offset, text.indexOf(specifier, offset));
  const at = offset + Math.max(0, clause.search(new RegExp(`(?<![\\w$])${name.replace(/\W/g, '\\$&')}(?![\\w$])`)));
  const line = new Lines(text).lineOf(at);
  const column = text.slice(0, at).split(LINE_BREAK)[line - 1].length;
  const error = new SyntaxError(message);
  const excerpt = text.split(LINE_BREAK, line)[line - 1].slice(0, LONGEST_EXCERPT);
  const carets = ' '.repeat(Math.min(column, LONGEST_EXCERPT)) + '^'.repeat(name.length);
  const place = `${importer.url}:${line}`;
  error.stack = `${place}\n${excerpt}\n${carets}\nSyntaxError: ${message}\n    at ${place}:${column + 1}`;
  return error;
}
