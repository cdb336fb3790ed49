// How a top level meets other modules: imports, `require`, and the helpers that compilers emit for them.
import { isBuiltin } from 'node:module';
import path from 'node:path';
import type { Node, VariableDeclarator } from 'estree';
import { getOrAdd } from '../../base/maps.ts';
import { urlOfFile } from '../../base/urls.ts';
import { RIGHTS_KEY, splitKey } from '../../plan/keys.ts';
import { interopKind } from '../syntax/interop.ts';
import type { Site } from '../syntax/sites.ts';
import { named } from './ambient.ts';
import type { Interpreter } from './interpreter.ts';
import { valueOfJson } from './json.ts';
import { bagOf } from './lists.ts';
import { isOpaque } from './operators.ts';
import { ENUMERABLE_NAMES } from './reflection.ts';
import { ACCESSOR, MISSING, Thing, type Module, type Scope, type Subject, type Variable } from './things.ts';
import {
  ambient,
  ANYTHING,
  BOOLEAN,
  join,
  literal,
  mapOptions,
  NOTHING,
  NULL,
  PRIMITIVE,
  STRING,
  textOf,
  TRUE,
  type Value,
} from './values.ts';

/** What a top level leaves behind. It is filled in as the top level runs, so a cycle sees it in part. */
export interface Outcome {
  scope: Scope;
  /** The `module` object of CommonJS. */
  moduleObject?: Thing;
  /** Other modules' objects, as this top level has left them. */
  changed?: ReadonlyMap<Thing, Thing>;
}

/** The other modules of the program. */
export interface Neighbours {
  /** Undefined if there is no such module, and null if it is found only as the program runs. */
  resolve(from: Subject, specifier: string, kind: 'import' | 'require'): Subject | null | undefined;
  /** The module that defines an exported name, and the name there; null for its namespace. */
  definitionOf(subject: Subject, name: string): [Subject, string | null] | undefined;
  outcomeOf(subject: Subject): Outcome | undefined;
}

/** Stands for the owner of `require.main`, which is another module in each program. */
const MAIN_MODULE = 'the main module';
const RESOLVE = ambient('node:module._resolveFilename');

export class Modules {
  readonly #run: Interpreter;
  readonly #neighbours: Neighbours;
  /** By declarator or statement. */
  readonly #sites = new Map<Node, Site>();
  readonly #starCalls = new Set<Node>();
  readonly #outcomes = new Map<Subject, Outcome | undefined>();
  /** By id: the one object that stands for a namespace or for JSON. */
  readonly #standIns = new Map<string, Value>();
  readonly #metas = new Map<Module, Thing>();

  constructor(interpreter: Interpreter, neighbours: Neighbours, module: Module) {
    this.#run = interpreter;
    this.#neighbours = neighbours;
    for (const site of module.source.sites) {
      if (site.kind !== 'member') this.#sites.set(site.kind === 'star' ? site.statement : site.declarator, site);
      if (site.kind === 'star') this.#starCalls.add(site.call);
    }
  }

  declareImports(scope: Scope): void {
    const { shape, imports } = scope.module.source.bindings;
    for (const [local, { request, name }] of imports)
      this.#run.variables.declare(scope, local, ANYTHING).origin = { specifier: shape.requests[request].specifier, name };
  }

  requireOf(from: Subject): Thing {
    const { heap } = this.#run;
    const require = heap.createFunction({ kind: 'require', from });
    // It is another object than any of the module's own, and all that is below it is not known.
    const main = new Thing(MAIN_MODULE, 'module', this.#run.flow.trunk);
    heap.storeAnywhere(main, STRING, { value: ANYTHING });
    const members = {
      cache: ambient('node:module._cache'),
      extensions: ambient('node:module._extensions'),
      resolve: RESOLVE,
      main,
    };
    for (const [key, value] of Object.entries(members)) heap.define(require, key, { value });
    return require;
  }

  /** Declares the names that Node passes to a CommonJS module, and returns `module`. */
  declareWrapper(scope: Scope): Thing {
    const { heap, variables, lists } = this.#run;
    const { subject } = scope.module;
    const [file, folder] = [literal(subject.file), literal(path.dirname(subject.file ?? ''))];
    const [exports, require] = [heap.create(), this.requireOf(subject)];
    const module = heap.record({
      exports,
      require,
      id: STRING,
      filename: file,
      path: folder,
      loaded: BOOLEAN,
      paths: lists.create(bagOf(STRING)),
      children: ANYTHING,
      parent: ANYTHING,
    });
    module.prototype = ambient('node:module.prototype');
    if (subject.isEntry) heap.define(require, 'main', { value: module });
    const names = { exports, require, module, __filename: file, __dirname: folder };
    for (const [name, value] of Object.entries({ ...names, arguments: lists.of(...Object.values(names)) }))
      variables.declare(scope, name, value);
    scope.activation.self = exports;
    return module;
  }

  urlOf({ file }: Subject): string | undefined {
    return file === undefined ? undefined : urlOfFile(file);
  }

  importMeta(module: Module): Value {
    const { file, isEntry } = module.subject;
    const known = (text: string | undefined): Value => (text === undefined ? PRIMITIVE : literal(text));
    const members = {
      url: known(this.urlOf(module.subject)),
      filename: known(file),
      dirname: known(file && path.dirname(file)),
      resolve: RESOLVE,
      // Not every Node has it.
      main: isEntry ? PRIMITIVE : literal(false),
    };
    return getOrAdd(this.#metas, module, () => Object.assign(this.#run.heap.record(members), { prototype: NULL }));
  }

  valueOfImport(scope: Scope, { specifier, name, interop }: NonNullable<Variable['origin']>): Value {
    const target = this.#neighbours.resolve(scope.module.subject, specifier, name === undefined ? 'require' : 'import');
    if (!target) return ANYTHING;
    if (name !== undefined) return name === null ? this.#namespaceOf(target) : this.exportOf(target, name);
    return interop ? this.interop(interop, this.#required(target)) : this.#required(target);
  }

  /** What a module's values rest on, those of its users do. */
  #outcomeOf(subject: Subject): Outcome | undefined {
    this.#run.ledger.touch(subject.id);
    if (this.#outcomes.has(subject)) return this.#outcomes.get(subject);
    const outcome = this.#neighbours.outcomeOf(subject);
    this.#outcomes.set(subject, outcome);
    if (outcome?.changed) this.#run.foreign.adopt(outcome.changed);
    for (const key of outcome?.scope.module.missing ?? []) this.#run.ledger.assumeMissing(...(splitKey(key) as [string, string]));
    return outcome;
  }

  exportOf(exporter: Subject, exported: string): Value {
    const { heap, foreign, variables } = this.#run;
    const [subject, name] = this.#neighbours.definitionOf(exporter, exported) ?? [];
    if (!subject) return foreign.opaque(exporter.id, exported);
    if (name == null) return this.#namespaceOf(subject);
    if (subject.format !== 'module')
      return name === 'default' ? this.#required(subject) : heap.get(this.#required(subject), name);
    const scope = this.#outcomeOf(subject)?.scope;
    const local = scope && localNames(scope.module).get(name);
    if (!scope || local === undefined || !scope.variables.has(local)) return foreign.opaque(subject.id, name, [name]);
    const value = variables.read(scope, local);
    return scope.module.isFinished || scope.variables.get(local)!.isConstant || value.kind === 'thing'
      ? value
      : join(value, ANYTHING);
  }

  #namespaceOf(subject: Subject): Value {
    if (subject.format === 'builtin') return named(subject.id);
    const create = (): Thing =>
      Object.assign(new Thing(subject.id, 'namespace', this.#run.flow.trunk), { namespaceOf: subject, prototype: NULL });
    return getOrAdd(this.#standIns, `namespace ${subject.id}`, create);
  }

  #required(subject: Subject): Value {
    const { heap, ledger, foreign } = this.#run;
    if (subject.format === 'builtin') return named(subject.id);
    if (subject.format === 'module') return (ledger.touch(subject.id), this.#namespaceOf(subject));
    const outcome = this.#outcomeOf(subject);
    const input = subject.format === 'json' ? 'a file' : outcome?.scope.module.input;
    if (input !== undefined) ledger.noteInput(input, subject.isOwn && subject.format !== 'json');
    if (subject.format === 'json') return getOrAdd(this.#standIns, subject.id, () => valueOfJson(subject, this.#run));
    const module = outcome?.moduleObject && heap.view(outcome.moduleObject);
    const held = module?.properties.get('exports')?.value ?? ANYTHING;
    const value = held === ACCESSOR ? heap.get(outcome!.moduleObject!, 'exports') : held;
    const isSettled = !outcome || outcome.scope.module.isFinished || outcome.scope.module === ledger.module;
    const opaque = (): Thing => foreign.opaque(subject.id, 'exports', []);
    // In a cycle that Node enters elsewhere, it may have been replaced by now.
    return mapOptions(isSettled ? value : join(value, ANYTHING), (one) =>
      one === ANYTHING || one === ACCESSOR || one === MISSING ? opaque() : one,
    );
  }

  require(from: Subject, specifier: string | undefined): Value {
    const { flow, ledger } = this.#run;
    // The file is read only now.
    if (specifier === undefined || (!flow.isCertain && !isBuiltin(specifier))) ledger.read(...splitKey(RIGHTS_KEY));
    if (specifier === undefined) {
      ledger.mayFail('requires a module by a computed name');
      ledger.unfollowed('requires a module by a computed name');
      return ANYTHING;
    }
    ledger.require(specifier, from.id, flow.isCertain && from.format === 'commonjs', flow.catchDepth > 0);
    const target = this.#neighbours.resolve(from, specifier, 'require');
    if (target === null) return ANYTHING;
    // A plan holds only while it stays missing.
    return target ? this.#required(target) : NOTHING;
  }

  /** `const x = require('x')` uses nothing of x yet. Returns whether the declarator was of that kind. */
  declareLazily(declarator: VariableDeclarator, scope: Scope): boolean {
    const { id, init } = declarator;
    const site = this.#sites.get(declarator);
    if (init && this.#starCalls.has(init)) return true;
    if (!site || id.type !== 'Identifier' || init?.type !== 'CallExpression') return false;
    // A helper of the module's own is followed like any function.
    if (init !== site.call && !interopKind(init.callee)) return false;
    const { flow, ledger, variables } = this.#run;
    ledger.require(site.specifier, scope.module.subject.id, flow.isCertain, false);
    variables.declare(scope, id.name, ANYTHING).origin = { specifier: site.specifier, interop: interopKind(init.callee) };
    return true;
  }

  /** Runs a compiled `export *`, if the statement is one. */
  runStar(statement: Node, scope: Scope): boolean {
    const site = this.#sites.get(statement);
    if (site?.kind !== 'star') return false;
    const { heap, expressions, flow } = this.#run;
    const sources = this.require(scope.module.subject, site.specifier);
    for (const target of site.targets.map((node) => expressions.evaluate(node, scope)))
      flow.each(sources, (source) => {
        const isListed = source.kind === 'thing' && !source.isOpaque && !source.namespaceOf && !source.proxy;
        const { items, isExact } = isListed ? this.#run.reflection.keysOfThing(source, ENUMERABLE_NAMES) : bagOf(STRING);
        if (!isExact && target.kind === 'thing') heap.view(target).isUnordered = true;
        for (const key of items.map(textOf)) {
          if (key === undefined)
            heap.define(target, STRING, {
              value: source.kind === 'thing' ? this.#run.foreign.opaque(source.owner, source.label) : ANYTHING,
            });
          else if (key !== 'default' && key !== '__esModule' && !(target.kind === 'thing' && target.properties.has(key)))
            heap.define(target, key, { value: ACCESSOR, getter: heap.createFunction({ kind: 'forward', target: source, key }) });
        }
        return NOTHING;
      });
    return true;
  }

  interop(kind: 'default' | 'namespace', exports: Value): Value {
    const { heap } = this.#run;
    return mapOptions(exports, (option) => {
      if (option.kind === 'ambient' || isOpaque(option)) return option;
      if (option.kind === 'thing' && (option.namespaceOf || heap.view(option).properties.has('__esModule'))) return option;
      return Object.assign(
        heap.record({ default: option }),
        kind === 'namespace' && option.kind === 'thing' && { prototype: option },
      );
    });
  }

  /** esbuild's `__toCommonJS`: a copy of the getters, marked as compiled. */
  markCompiled(exports: Value): Value {
    if (exports.kind !== 'thing' || exports.isOpaque) return exports;
    const { heap, flow } = this.#run;
    const copy = heap.create();
    heap.define(copy, '__esModule', { value: TRUE, isEnumerable: false });
    for (const [key, property] of heap.view(exports).properties) copy.properties.set(key, property.copy(flow.branch));
    return copy;
  }
}

const localsByExport = new WeakMap<Module, Map<string, string>>();

function localNames(module: Module): Map<string, string> {
  return getOrAdd(
    localsByExport,
    module,
    () => new Map([...module.source.bindings.locals].map(([local, name]) => [name, local])),
  );
}
