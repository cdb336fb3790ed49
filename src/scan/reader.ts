// What a linker asks of the layers that read source.
import type { Store } from '../cache/store.ts';
import type { Settings } from '../config/settings.ts';
import type { RegisteredTransform } from '../config/transforms.ts';
import type { Rewritten } from '../model/code.ts';
import type { PlanNode, PlanRequest } from '../model/plan.ts';
import type { Probes } from '../model/probes.ts';

/** What reading a module depends on. */
export interface Environment {
  store: Store;
  settings: Settings;
  /** The folder of the installed package that holds the entry, if one does. Its files are the program's own. */
  ownPackage: string | undefined;
  /** Those that the program registered. */
  transforms: RegisteredTransform[];
  /** The packages whose addons the policy must guard. */
  governed: string[];
}

export interface SourceReader {
  /** Throws what Node would throw before running anything. */
  makePlan(request: PlanRequest): { bytes: Buffer; probes: Probes };
  /** A module's JavaScript as it was when its plan was made. */
  textOf(node: PlanNode): string;
  /** Undefined if the parser cannot read the module. */
  rewrite(node: PlanNode): Rewritten | undefined;
}
