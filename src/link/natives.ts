// Modules that the linker does not run itself: those that Node's loader holds, and native twins.
import path from 'node:path';
import { runWithNode } from '../node/loader.ts';
import { loadPart } from '../parts.ts';
import type { ModuleRecord } from './record.ts';
import { session } from './session.ts';

/** URLs that the linker has asked Node's loader for, and that the load hook must therefore pass on. */
export const foreignUrls = new Set<string>();
let adoptions = 0;

/** The namespace that Node's own loader gives for a module without top-level `await`. */
export function namespaceFromNode(url: string): Record<string, unknown> {
  const bridge = path.join(import.meta.dirname, `adopt-${adoptions++}.mjs`);
  const { exports } = runWithNode(`export * as namespace from ${JSON.stringify(url)}`, bridge, 'module');
  return (exports as { namespace: Record<string, unknown> }).namespace;
}

export function adopt(record: ModuleRecord): void {
  foreignUrls.add(record.node.id);
  const namespace = (record.namespace ??= namespaceFromNode(record.node.id)) as Record<string, unknown>;
  record.readValue = (name) => namespace[name];
}

/** The addon's exports, if the policy chooses them for this dual module. */
export function nativeTwinOf(record: ModuleRecord): Record<string, unknown> | undefined {
  return (record.twin ??= loadPart('dual').chooseTwin(record.node.dual!, session.policy)).native;
}

export function nativeReader(native: Record<string, unknown>): (name: string) => unknown {
  return (name) => (name === 'default' && !('default' in native) ? native : native[name]);
}

export function explainFailure({ node, twin }: ModuleRecord, error: unknown): unknown {
  return node.dual && twin && !twin.native && node.format === 'module'
    ? loadPart('dual').explainPureFailure(error, node.dual, twin.cause)
    : error;
}

/** The package whose addon the policy must guard, if the file is part of one. */
export function governedPackageOf(file: string | undefined): string | undefined {
  const name = file && /.*[\\/]node_modules[\\/]((?:@[^\\/]+[\\/])?[^\\/]+)[\\/]/.exec(file)?.[1].replace('\\', '/');
  return name && session.governed.includes(name) ? name : undefined;
}

export function guardAddons(file: string | undefined): void {
  const name = governedPackageOf(file);
  if (name !== undefined) loadPart('dual').guardPackage(file!, name, session.policy);
}
