import { FINGERPRINT } from '../../cache/fingerprint.ts';
import { keyOfName } from '../../cache/store.ts';
import { putWatched } from '../../cache/watched.ts';
import { checksum } from '../../node/checksum.ts';
import { EncodedPlan } from '../../plan/encoding.ts';
import type { Evidence, MadePlan, Revision, SourceReader } from '../../seam/reader.ts';
import type { Miss } from '../planning.ts';
import { Plan } from '../records.ts';
import type { Registry } from '../registry.ts';
import type { Session } from '../session.ts';

export type IsLoaded = (id: string) => boolean;

/** Has the reader make plans, and puts the whole ones into the cache. */
export class PlanMaker {
  readonly #session: Session;
  readonly #registry: Registry;
  readonly #reader: () => SourceReader;

  constructor(session: Session, registry: Registry, reader: () => SourceReader) {
    this.#session = session;
    this.#registry = registry;
    this.#reader = reader;
  }

  /** The earlier plan with the new text of the program's own files, if their edits have changed no verdict. */
  revised(miss: Miss, isLoaded: IsLoaded): Plan | undefined {
    const { request, name, outdated } = miss;
    const [describes, revision] = this.#session.store.getJson<[number, Revision]>(revisionKey(name)) ?? [];
    if (!outdated || !revision || describes !== checksum(outdated.content)) return undefined;
    if (!outdated.changed.every((path) => revision.modules.some(({ file }) => file === path))) return undefined;
    const { header, ids } = new EncodedPlan(outdated.content);
    if (!header.leaves.every((leaf) => isLoaded(ids[leaf]))) return undefined;
    const made = this.#reader().revisePlan(request, outdated, revision);
    return made && this.#keep(miss, made);
  }

  /** With every module analysed. */
  whole(miss: Miss, isLoaded: IsLoaded, isThorough = false, evidence?: Evidence): Plan {
    const { request, outdated, unfit } = miss;
    // Runs that load different modules before this root would otherwise take turns at replacing its plan.
    const leaves = new Set(unfit?.header.leaves);
    const needed = new Set(unfit?.ids.filter((_, index) => !leaves.has(index)));
    const isLeaf: IsLoaded = (id) => !needed.has(id) && isLoaded(id);
    return this.#keep(miss, this.#reader().makePlan(request, { isLeaf, isThorough, earlier: outdated, evidence, folds: true }));
  }

  /** With installed modules left unread. It serves this run alone. */
  provisional(
    { request, outdated }: Miss,
    isLoaded: IsLoaded,
    isForNode?: (url: string) => boolean,
  ): [Plan, MadePlan['forNode']] {
    const { bytes, probes, forNode } = this.#reader().makePlan(request, {
      isLeaf: isLoaded,
      earlier: outdated,
      skims: true,
      isForNode,
    });
    return [new Plan({ content: bytes, probes: () => probes }, request, this.#registry), forNode];
  }

  #keep({ request, name }: Miss, { bytes, probes, revision }: MadePlan): Plan {
    const { store } = this.#session;
    putWatched(store, name, probes, bytes);
    if (revision) store.putJson(revisionKey(name), [checksum(bytes), revision]);
    return new Plan({ content: bytes, probes: () => probes }, request, this.#registry);
  }
}

function revisionKey(name: string): string {
  return keyOfName(`revision ${FINGERPRINT}${name}`);
}
