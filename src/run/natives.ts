import { dualPart } from '../dual/part.ts';
import type { PlanNode } from '../plan/types.ts';
import { importWithNode, namespaceFromNode } from '../node/loader.ts';
import type { ModuleRecord } from './records.ts';
import type { Session } from './session.ts';

/** Modules that the linker does not run itself: those that Node's loader holds, and native twins. */
export class Natives {
  /** URLs that the linker has asked Node's loader for, and that the load hook must therefore pass on. */
  readonly requestedUrls = new Set<string>();
  /** Set once Node's loader is hooked. Gives the text that it runs in the place of a module which the linker has loaded. */
  facadeOf: ((url: string) => string | undefined) | undefined;
  readonly #session: Session;

  constructor(session: Session) {
    this.#session = session;
  }

  /** Whether the linker runs this as an ES module. */
  isOwnModule(node: PlanNode): boolean {
    return node.format === 'module' && !this.#session.nativeUrls.has(node.id);
  }

  adopt(record: ModuleRecord): void {
    this.requestedUrls.add(record.node.id);
    const namespace = (record.namespace ??= namespaceFromNode(record.node.id)) as Record<string, unknown>;
    record.readValue = (name) => namespace[name];
  }

  async import(record: ModuleRecord): Promise<void> {
    const { id } = record.node;
    this.requestedUrls.add(id);
    const namespace = (record.namespace = await importWithNode(id, import.meta.dirname));
    record.readValue = (name) => namespace[name];
  }

  /** The addon's exports, if this is a dual module and the policy chooses them. */
  twinOf(record: ModuleRecord): Record<string, unknown> | undefined {
    const { dual } = record.node;
    return dual && (record.twin ??= dualPart().chooseTwin(dual, this.#session.policy)).native;
  }
}

/** The failure of a pure twin also says why the addon was not used. */
export function explainFailure({ node, twin }: ModuleRecord, error: unknown): unknown {
  return node.dual && twin && !twin.native ? dualPart().explainPureFailure(error, node.dual, twin.cause) : error;
}
