// How a top level meets other modules: imports, `require`, and the helpers that compilers emit for them.
import { isBuiltin } from 'node:module';
import path from 'node:path';
import type { Node, VariableDeclarator } from 'estree';
import { getOrAdd } from '../base/maps.ts';
import { FileChange } from '../model/effects.ts';
import { RIGHTS_KEY, splitKey } from '../model/keys.ts';
import { interopKind } from '../syntax/interop.ts';
import type { Site } from '../syntax/sites.ts';
import { builtinValue } from './ambient.ts';
import type { CallSite } from './calls.ts';
import type { Interpreter } from './interpreter.ts';
import { requireOf } from './natives.ts';
import {
  ambient,
  literal,
  mapOptions,
  PRIMITIVE,
  replaceUnknown,
  Thing,
  UNKNOWN,
  type Module,
  type Scope,
  type Subject,
  type Value,
  type Variable,
} from './values.ts';

/** What a top level leaves behind. It is filled in as the top level runs, so a cycle sees it in part. */
export interface Outcome {
  scope: Scope;
  /** The `module` object of CommonJS. */
  moduleObject?: Thing;
}

/** The other modules of the program. */
export interface Neighbours {
  resolve(from: Subject, specifier: string, kind: 'import' | 'require'): Subject | undefined;
  /** The module that defines an exported name, and the name there; null for its namespace. */
  definitionOf(subject: Subject, name: string): [Subject, string | null] | undefined;
  outcomeOf(subject: Subject): Outcome | undefined;
}

/** Stands for the owner of `require.main`, which is another module in each program. */
const MAIN_MODULE = 'the main module';

export class Modules {
  readonly #run: Interpreter;
  readonly #neighbours: Neighbours;
  /** By declarator or statement. */
  readonly #sites = new Map<Node, Site>();
  readonly #starCalls = new Set<Node>();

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
    for (const [local, { request, name }] of imports) {
      scope.variables.set(local, { value: UNKNOWN, branch: 0, origin: { specifier: shape.requests[request].specifier, name } });
    }
  }

  /** Declares the names that Node passes to a CommonJS module, and returns `module`. */
  declareWrapper(scope: Scope): Thing {
    const { heap } = this.#run;
    const { subject } = scope.module;
    const [moduleObject, exports, require] = [heap.create(), heap.create(), requireOf(subject, heap)];
    heap.set(
      require,
      'main',
      subject.isEntry ? moduleObject : Object.assign(heap.opaque(MAIN_MODULE, 'module'), { isVague: false }),
    );
    const members = {
      exports,
      require,
      constructor: ambient('node:module'),
      id: UNKNOWN,
      filename: UNKNOWN,
      path: UNKNOWN,
      loaded: UNKNOWN,
    };
    for (const [key, value] of Object.entries({ ...members, paths: UNKNOWN, children: UNKNOWN, parent: UNKNOWN }))
      heap.set(moduleObject, key, value);
    const names = {
      exports,
      require,
      module: moduleObject,
      __filename: literal(subject.file),
      __dirname: literal(path.dirname(subject.file ?? '')),
    };
    for (const [name, value] of Object.entries({ ...names, arguments: UNKNOWN })) heap.variables.declare(scope, name, value);
    scope.self = exports;
    return moduleObject;
  }

  importMeta({ subject }: Module): Value {
    const { heap } = this.#run;
    const meta = Object.assign(heap.create(), { prototype: UNKNOWN });
    for (const key of ['url', 'filename']) heap.set(meta, key, PRIMITIVE);
    heap.set(meta, 'resolve', ambient('node:module._resolveFilename'));
    heap.set(meta, 'main', literal(subject.isEntry));
    if (subject.file !== undefined) heap.set(meta, 'dirname', literal(path.dirname(subject.file)));
    return meta;
  }

  valueOfImport(scope: Scope, { specifier, name, interop }: NonNullable<Variable['origin']>): Value {
    const target = this.#neighbours.resolve(scope.module.subject, specifier, name === undefined ? 'require' : 'import');
    if (!target) return UNKNOWN;
    if (name !== undefined) return name === null ? this.#namespaceOf(target) : this.exportOf(target, name);
    return interop ? this.interop(interop, this.#required(target)) : this.#required(target);
  }

  exportOf(exporter: Subject, exported: string): Value {
    const { heap, ledger } = this.#run;
    const [subject, name] = this.#neighbours.definitionOf(exporter, exported) ?? [];
    if (!subject) return heap.opaque(exporter.id, exported);
    if (name == null) return this.#namespaceOf(subject);
    if (subject.format !== 'module')
      return name === 'default' ? this.#required(subject) : heap.get(this.#required(subject), name);
    ledger.touch(subject.id);
    const scope = this.#neighbours.outcomeOf(subject)?.scope;
    const local = scope && localNames(scope.module).get(name);
    if (!scope || local === undefined || !scope.variables.has(local)) return heap.opaque(subject.id, name, [name]);
    return heap.variables.read(scope, local);
  }

  #namespaceOf(subject: Subject): Value {
    if (subject.format === 'builtin') return builtinValue(subject.id);
    return Object.assign(new Thing(subject.id, 'namespace', 0), { namespaceOf: subject, isOpen: true });
  }

  #required(subject: Subject): Value {
    const { heap, ledger } = this.#run;
    if (subject.format === 'builtin') return builtinValue(subject.id);
    ledger.touch(subject.id);
    if (subject.format === 'module') return this.#namespaceOf(subject);
    const outcome = this.#neighbours.outcomeOf(subject);
    const input = subject.format === 'json' ? 'a file' : outcome?.scope.module.input;
    if (input !== undefined) ledger.noteInput(input, subject.isOwn && subject.format !== 'json');
    const exports = outcome?.moduleObject?.properties.get('exports');
    const value = exports?.isAccessor && outcome?.moduleObject ? heap.get(outcome.moduleObject, 'exports') : exports?.value;
    return replaceUnknown(value ?? UNKNOWN, () => heap.opaque(subject.id, 'exports', []));
  }

  require(from: Subject, specifier: string | undefined, site: CallSite): Value {
    const { flow, ledger } = this.#run;
    // The file is read only now.
    if (specifier === undefined || (!flow.isCertain && !isBuiltin(specifier))) ledger.read(...splitKey(RIGHTS_KEY));
    if (specifier === undefined) {
      if (site.isDiscarded || flow.loopDepth > 0)
        ledger.outward('requires modules by a computed name', FileChange.project, 'guess');
      ledger.mayFail('requires a module by a computed name', site.scope);
      ledger.vary('requires a module by a computed name');
      ledger.outwardIfOwn('requires a module by a computed name', 'guess');
      return UNKNOWN;
    }
    ledger.require(specifier, from.id, flow.isCertain && from.format === 'commonjs', flow.catchDepth > 0);
    const target = this.#neighbours.resolve(from, specifier, 'require');
    return target ? this.#required(target) : UNKNOWN;
  }

  /** `const x = require('x')` uses nothing of x yet. Returns whether the declarator was of that kind. */
  declareLazily(declarator: VariableDeclarator, scope: Scope): boolean {
    const { id, init } = declarator;
    const site = this.#sites.get(declarator);
    if (init && this.#starCalls.has(init)) return true;
    if (!site || id.type !== 'Identifier' || init?.type !== 'CallExpression') return false;
    // A helper of the module's own is followed like any function.
    if (init !== site.call && !interopKind(init.callee)) return false;
    const { flow, ledger } = this.#run;
    ledger.require(site.specifier, scope.module.subject.id, flow.isCertain, false);
    scope.variables.set(id.name, {
      value: UNKNOWN,
      branch: 0,
      origin: { specifier: site.specifier, interop: interopKind(init.callee) },
    });
    return true;
  }

  /** Runs a compiled `export *`, if the statement is one. */
  runStar(statement: Node, scope: Scope): boolean {
    const site = this.#sites.get(statement);
    if (site?.kind !== 'star') return false;
    const { heap, expressions } = this.#run;
    const source = this.require(scope.module.subject, site.specifier, { scope, isDiscarded: false });
    const keys =
      source.kind === 'thing' && !source.isOpen
        ? [...source.properties].filter(([, { isHidden }]) => !isHidden).map(([key]) => key)
        : undefined;
    for (const target of site.targets.map((node) => expressions.evaluate(node, scope))) {
      if (!keys) heap.set(target, undefined, source.kind === 'thing' ? heap.opaque(source.owner, source.label) : UNKNOWN);
      for (const key of keys ?? (source.kind === 'thing' ? source.properties.keys() : [])) {
        if (key === 'default' || key === '__esModule' || (target.kind === 'thing' && target.properties.has(key))) continue;
        heap.define(target, key, {
          value: Object.assign(heap.create(), { behaviour: { kind: 'forward', target: source, key } }),
          isAccessor: true,
        });
      }
    }
    return true;
  }

  interop(kind: 'default' | 'namespace', exports: Value): Value {
    const { heap } = this.#run;
    return mapOptions(exports, (option) => {
      const isCompiled =
        option.kind === 'thing' && (option.properties.has('__esModule') || option.namespaceOf !== undefined || option.isVague);
      if (isCompiled || option.kind === 'ambient') return option;
      const wrapper = Object.assign(heap.create(), { prototype: kind === 'namespace' ? option : undefined });
      heap.set(wrapper, 'default', option);
      return wrapper;
    });
  }

  /** esbuild's `__toCommonJS`: a copy of the getters, marked as compiled. */
  markCompiled(exports: Value): Value {
    if (exports.kind !== 'thing') return exports;
    const copy = Object.assign(this.#run.heap.create(), { isOpen: exports.isOpen });
    copy.properties.set('__esModule', { value: literal(true), isHidden: true });
    for (const [key, property] of exports.properties) copy.properties.set(key, property);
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
