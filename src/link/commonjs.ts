// Runs CommonJS and JSON modules for Node's CommonJS loader, and gives ES modules their exports.
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { guardAddons } from '../dual/linking.ts';
import { messageOf, withCode } from '../errors.ts';
import { hasFlag } from '../node/flags.ts';
import { Loader, nodeLoader, type CommonModule } from '../node/loader.ts';
import { makeRequire } from '../node/require.ts';
import { loadPart } from '../parts.ts';
import { ownNames } from '../plan/exports.ts';
import type { PlanNode } from '../plan/types.ts';
import { valueOf } from './builtins.ts';
import { compile, textOf, type Compiled } from './code.ts';
import { CommonLink } from './common-link.ts';
import { createNamespace } from './demand-module.ts';
import { reach, running } from './evaluate.ts';
import { runRoot, type Root } from './roots.ts';
import { namespaceOf } from './namespace.ts';
import { nativeTwinOf } from './natives.ts';
import { forget, loadedRecord } from './plan.ts';
import { findPlan, usePlan } from './planning.ts';
import type { ModuleRecord } from './record.ts';
import { session } from './session.ts';

type Factory = (use: (slot: number) => void, link: CommonLink) => (...args: unknown[]) => unknown;

export const recordOfModule = new WeakMap<CommonModule, ModuleRecord>();
const requiredNamespaces = new WeakMap<ModuleRecord, unknown>();
/** The module that the linker is asking Node's CommonJS loader for. Its name needs no resolving. */
export const requested: { record: ModuleRecord | undefined } = { record: undefined };

/** The module that Node would have loaded by now under this path. */
export function loadedByPath(filename: string): ModuleRecord | undefined {
  const record = loadedRecord(filename);
  if (!record?.isSpent) return record ?? loadedRecord(pathToFileURL(filename).href);
  forget(filename);
  return undefined;
}

export function findRequireRoot(filename: string, isMain: boolean, isCaught: boolean): Root {
  forget(filename);
  return {
    plan: usePlan(findPlan({ kind: isMain ? 'entry' : 'require', file: filename, isCaught: isCaught && !isMain })),
    index: 0,
    isNew: true,
  };
}

/** With `throughCompile` the text goes to `module._compile`, which another tool has patched. */
export function runCommon(record: ModuleRecord, module: CommonModule, throughCompile: boolean): void {
  const { node, plan } = record;
  record.state = 'running';
  record.isSpent = true;
  recordOfModule.set(module, record);
  plan.advance(record.index + 1);
  try {
    guardAddons(node.id, session);
    running(record, () => {
      const native = node.dual && nativeTwinOf(record);
      if (native) module.exports = native;
      else if (node.format === 'json') module.exports = parseJson(record);
      else prepareScript(record, module, throughCompile)();
    });
  } catch (error) {
    record.fail(node.dual && record.twin ? loadPart('dual').explainPureFailure(error, node.dual, record.twin.cause) : error);
    if (record.index === 0) plan.abandon();
    throw record.error;
  }
  if (node.exports) record.readValue = readerOf(node, module.exports);
  // Without a reader it stays new to the importers of a later plan, which then take their own copy of its exports.
  record.state = node.exports ? 'done' : 'new';
  reach(plan, node.end, node.order);
}

function prepareScript(record: ModuleRecord, module: CommonModule, throughCompile: boolean): () => unknown {
  const { node } = record;
  // Only Node can pause on the first line for a debugger, and say what is wrong with a text in its own words.
  const compiled = throughCompile || (module.id === '.' && hasFlag('--inspect-brk')) ? undefined : compileQuietly(record);
  if (!compiled) return () => module._compile(textOf(node), node.id, 'commonjs');
  const link = new CommonLink(record, compiled.info.requires);
  const body = compiled.factory((slot) => link.use(slot), link);
  return body.bind(module.exports, module.exports, makeRequire(module), module, node.id, path.dirname(node.id));
}

function compileQuietly({ node }: ModuleRecord): Compiled<Factory> | undefined {
  try {
    return compile<Factory>(node);
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
}

function parseJson({ node }: ModuleRecord): unknown {
  try {
    return JSON.parse(textOf(node));
  } catch (error) {
    throw error instanceof SyntaxError ? Object.assign(error, { message: `${node.id}: ${messageOf(error)}` }) : error;
  }
}

/** An importer gets the values that `module.exports` had when the module was imported. */
function readerOf(node: PlanNode, exports: unknown): (name: string) => unknown {
  const holder = Object(exports) as Record<string, unknown>;
  const descriptors = new Map<string, PropertyDescriptor | undefined>();
  const names = (): string[] => (node.exports ? ownNames(node) : Object.getOwnPropertyNames(holder));
  for (const name of node.format === 'json' ? [] : names()) {
    const descriptor = Object.getOwnPropertyDescriptor(holder, name);
    descriptors.set(name, descriptor && !descriptor.get ? { value: holder[name] } : descriptor);
  }
  return (name) => (name === 'default' || name === 'module.exports' ? exports : valueOf(descriptors.get(name), exports));
}

/** Loads a CommonJS or JSON module for an `import`, or because its plan says so. */
export function importCommon(record: ModuleRecord): void {
  const { node, file } = record;
  if (file !== node.id) return void (record.readValue = readerOf(node, parseJson(record)));
  requested.record = record;
  const exports = Loader._load(node.id, undefined, false);
  record.readValue ??= readerOf(node, exports);
}

/** The result of `require()` for an ES module. */
export function requireModule(root: Root): unknown {
  const record = root.plan.record(root.index);
  if (record.state === 'running' && !record.gate) {
    throw withCode(new Error(`Cannot require() ES Module ${record.file} in a cycle.`), 'ERR_REQUIRE_CYCLE_MODULE');
  }
  runRoot(root);
  if (record.twin?.native) return record.twin.native;
  const namespace = namespaceOf(root.plan, root.index) as Record<string, unknown>;
  if ('module.exports' in namespace) return namespace['module.exports'];
  if (!('default' in namespace) || '__esModule' in namespace) return namespace;
  if (!requiredNamespaces.has(record)) {
    requiredNamespaces.set(
      record,
      createNamespace({
        names: () => [...Reflect.ownKeys(namespace).filter((key) => typeof key === 'string'), '__esModule'].sort(),
        has: (name) => name === '__esModule' || name in namespace,
        get: (name) => name === '__esModule' || namespace[name],
        isLoaded: true,
      }),
    );
  }
  return requiredNamespaces.get(record);
}

export function isCompilePatched(module: CommonModule): boolean {
  return module._compile !== nodeLoader.compile;
}
