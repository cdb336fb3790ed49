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

export function explainFailure({ node, twin }: ModuleRecord, error: unknown): unknown {
  return node.dual && twin && !twin.native && node.format === 'module'
    ? loadPart('dual').explainPureFailure(error, node.dual, twin.cause)
    : error;
}
