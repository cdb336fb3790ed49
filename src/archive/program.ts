import { shared } from '../base/shared.ts';
import type { PlanNode } from '../plan/types.ts';

export interface Graph {
  ids: string[];
  node(index: number): PlanNode;
}

/** What mounted archives need to know of the program that the linker runs. */
export interface Program {
  graphs(): Graph[];
  /** Returns false if built-ins can also be imported unseen, because Node's loader runs the modules. */
  watchBuiltins(onLoad: (id: string) => void): boolean;
}

/** Empty in a thread that has no linker. */
export const program = shared('archive program', (): { current?: Program } => ({}));
