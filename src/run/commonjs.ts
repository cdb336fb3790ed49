// Runs CommonJS and JSON modules for Node's CommonJS loader, and gives ES modules their exports.
import path from 'node:path';
import { messageOf, withCode } from '../base/errors.ts';
import { getOrAdd } from '../base/maps.ts';
import { guardAddons } from '../dual/linking.ts';
import type { PlanNode } from '../plan/types.ts';
import { Loader, type CommonModule } from '../node/loader.ts';
import { makeRequire } from '../node/require.ts';
import { rethrown } from '../node/uncaught.ts';
import { ownNames } from '../plan/export-table.ts';
import { valueOf } from './builtins.ts';
import type { Code, Compiled } from './code.ts';
import { CommonLink } from './common-link.ts';
import { createNamespace } from './demand-module.ts';
import type { Evaluator } from './evaluate.ts';
import type { LinkParts } from './link.ts';
import { explainFailure, type Natives } from './natives.ts';
import type { ModuleRecord, Root } from './records.ts';
import type { Registry } from './registry.ts';
import type { Roots } from './roots.ts';
import { Takes } from '../plan/code.ts';
import { BarrelLink } from './barrel-link.ts';
import { rawExportsOf, type Barrels } from './barrels.ts';
import type { LoaderHooks } from './session.ts';
import { urlOfFile } from '../base/urls.ts';

type Factory = (use: CommonLink['use'], link: CommonLink, need: CommonLink['need']) => (...args: unknown[]) => unknown;

export interface CommonParts extends LinkParts {
  hooks: LoaderHooks;
  registry: Registry;
  natives: Natives;
  code: Code;
  evaluator: Evaluator;
  roots: Roots;
  /** Set once a plan has been missing. */
  cold:
    | { scriptOf(record: ModuleRecord, module: CommonModule): (() => void) | undefined; runEntry(script: () => unknown): void }
    | undefined;
}

export class CommonJs {
  readonly recordOfModule = new WeakMap<CommonModule, ModuleRecord>();
  /** The module that the linker is asking Node's CommonJS loader for. Its name needs no resolving. */
  requested: ModuleRecord | undefined;
  readonly #parts: CommonParts;
  readonly #requiredNamespaces = new WeakMap<ModuleRecord, object>();

  constructor(parts: CommonParts) {
    this.#parts = parts;
  }

  /** The module that Node would have loaded by now under this path. */
  loadedByPath(filename: string): ModuleRecord | undefined {
    const { registry } = this.#parts;
    const record = registry.loaded(filename);
    if (!record?.isSpent) return record ?? registry.loaded(urlOfFile(filename));
    registry.forget(filename);
    return undefined;
  }

  /** With `throughCompile` the text goes to `module._compile`, which another tool has patched. */
  run(record: ModuleRecord, module: CommonModule, throughCompile: boolean): void {
    const { session, natives, evaluator, cold } = this.#parts;
    const { node, plan } = record;
    const scriptOf = (): (() => unknown) => cold?.scriptOf(record, module) ?? this.#prepareScript(record, module, throughCompile);
    const isLate = evaluator.isPassed(plan, record.index);
    // A `require` inside a function may be the first use of a module that waits elsewhere.
    if (isLate && !evaluator.headroom.isInFirstUse) evaluator.headroom.check(node.id);
    record.state = 'running';
    record.isSpent = true;
    this.recordOfModule.set(module, record);
    evaluator.catchUp(record);
    plan.advance(record.index + 1);
    const body = (): void => {
      const native = natives.twinOf(record);
      if (native) module.exports = native;
      else if (node.format === 'json') module.exports = this.#parseJson(node);
      else if (cold && module.id === '.') cold.runEntry(scriptOf());
      else scriptOf()();
    };
    // With a `catch`, Node would show its line above an uncaught error.
    let hasFailed = true;
    try {
      guardAddons(node.id, session);
      evaluator.running(record, node.dual ? () => explainingFailure(record, body) : body);
      hasFailed = false;
    } finally {
      if (hasFailed) {
        record.state = 'new';
        record.isSpent = !isLate;
        if (record.index === 0) plan.abandon();
      }
    }
    if (node.exports) record.readValue = readerOf(node, rawExportsOf(module), this.#parts.barrels);
    if (node.exports) record.state = 'done';
    try {
      evaluator.reach(plan, node.end, node.order);
    } finally {
      // Without a reader it stays new to the importers of a later plan, which then take their own copy of its exports.
      if (!node.exports) record.state = 'new';
    }
  }

  #prepareScript(record: ModuleRecord, module: CommonModule, throughCompile: boolean): () => unknown {
    const { node } = record;
    // Only Node can say what is wrong with a text in its own words.
    const compiled = throughCompile ? undefined : this.#compileQuietly(node);
    if (!compiled) return () => module._compile(this.#parts.code.textOf(node), node.id, 'commonjs');
    const { info, factory } = compiled;
    const { exports } = module;
    const link = new (info.isBarrel ? BarrelLink : CommonLink)(this.#parts, record, info.requires);
    if (link instanceof BarrelLink) link.begin(module);
    const body = factory(link.use.bind(link), link, link.need.bind(link));
    return body.bind(exports, exports, makeRequire(module), module, node.id, path.dirname(node.id));
  }

  #compileQuietly(node: PlanNode): Compiled<Factory> | undefined {
    try {
      return this.#parts.code.compile<Factory>(node);
    } catch (error) {
      if (error instanceof SyntaxError) return undefined;
      throw error;
    }
  }

  #parseJson(node: PlanNode): unknown {
    try {
      return JSON.parse(this.#parts.code.textOf(node));
    } catch (error) {
      throw error instanceof SyntaxError ? Object.assign(error, { message: `${node.id}: ${messageOf(error)}` }) : error;
    }
  }

  /** Loads a CommonJS or JSON module for an `import`, or because its plan says so. */
  import(record: ModuleRecord): void {
    const { node, file } = record;
    const { barrels, hooks } = this.#parts;
    if (file !== node.id) return void (record.readValue = readerOf(node, this.#parseJson(node), barrels));
    if (node.exports && hooks.arePristine() && !hooks.hasEarlierPatch) barrels.ask(undefined, node.id, node.id, Takes.later);
    this.requested = record;
    const exports = Loader._load(node.id, undefined, false);
    record.readValue ??= readerOf(node, exports, barrels);
  }

  /** The result of `require()` for an ES module. */
  requireModule(root: Root): unknown {
    const record = root.plan.record(root.index);
    if (record.state === 'running' && !record.gate) {
      throw withCode(new Error(`Cannot require() ES Module ${record.file} in a cycle.`), 'ERR_REQUIRE_CYCLE_MODULE');
    }
    this.#parts.roots.run(root);
    if (record.twin?.native) return record.twin.native;
    const namespace = this.#parts.bindings.namespaceOf(root.plan, root.index) as Record<string, unknown>;
    if ('module.exports' in namespace) return namespace['module.exports'];
    if (!('default' in namespace) || '__esModule' in namespace) return namespace;
    return getOrAdd(this.#requiredNamespaces, record, () => markedAsCompiled(namespace));
  }
}

function explainingFailure(record: ModuleRecord, body: () => void): void {
  try {
    body();
  } catch (error) {
    throw rethrown(explainFailure(record, error));
  }
}

function markedAsCompiled(namespace: Record<string, unknown>): object {
  return createNamespace({
    names: () => [...Reflect.ownKeys(namespace).filter((key) => typeof key === 'string'), '__esModule'].sort(),
    has: (name) => name === '__esModule' || name in namespace,
    get: (name) => name === '__esModule' || namespace[name],
    isLoaded: true,
  });
}

/** An importer gets the values that `module.exports` had when the module was imported. */
function readerOf(node: PlanNode, exports: unknown, barrels: Barrels): (name: string) => unknown {
  const holder = Object(exports) as Record<string, unknown>;
  const descriptors = new Map<string, PropertyDescriptor | undefined>();
  const names = (): string[] => (node.exports ? ownNames(node) : Object.getOwnPropertyNames(holder));
  for (const name of node.format === 'json' ? [] : names()) {
    const descriptor = Object.getOwnPropertyDescriptor(holder, name);
    descriptors.set(name, descriptor && !descriptor.get ? { value: holder[name] } : descriptor);
  }
  return (name) => {
    if (name === 'default' || name === 'module.exports') return barrels.settle(exports);
    if (descriptors.get(name)?.get) barrels.needMember(exports, [name], false);
    return barrels.settle(valueOf(descriptors.get(name), exports));
  };
}
