// Fills the usual cache for the entry of this process.
import fs from 'node:fs';
import path from 'node:path';
import { demandloadError } from '../../base/errors.ts';
import { loadPart } from '../../boot/parts.ts';
import { encodeCode } from '../../cache/code-record.ts';
import { TRAINING_FILE } from '../../cache/shipped-format.ts';
import { RecordKind } from '../../cache/store.ts';
import { findNativeUrls } from '../../hooks/earlier.ts';
import type { Linker } from '../../run/linker.ts';
import type { Plan } from '../../run/records.ts';
import type { PlanNode, RootRequest } from '../../plan/types.ts';
import { entryArgument } from '../../node/entry.ts';
import { replaceFile } from '../../node/fs.ts';
import { compilerFor } from '../../compile/part.ts';
import { BytecodeMaker } from './bytecode.ts';
import { entryRequest } from '../entry-request.ts';
import { explore, type Progress } from './explore.ts';
import { encodeTraining, fullRelocation, readTraining, recordsIn, urlOf } from './training.ts';

export interface Warmed {
  directory: string;
  plans: number;
  modules: number;
}

/** `records` is the folder that a training run has just written to. */
export function warm(linker: Linker, records: string | undefined, progress: Progress): Warmed {
  const { session, planning, code } = linker;
  const { store } = session;
  const { directory } = store;
  const entry = entryArgument();
  if (directory === undefined || entry === undefined) throw demandloadError('ERR_DEMANDLOAD_CACHE', 'there is no cache to build');
  const relocation = fullRelocation(path.parse(directory).root);
  const kept = path.join(directory, TRAINING_FILE);
  const training = readTraining([kept, ...recordsIn(records)], relocation);
  const maker = new BytecodeMaker();
  // A training run has left its plans in this cache, with the leaves that suit it.
  const trained = training.roots.flatMap(({ request }) => {
    const found = planning.lookUp(request, () => true);
    return 'name' in found ? [] : found;
  });
  const names = new Set(trained.map(({ request }) => planning.nameOf(request)));
  const first = planning.find(entryRequest(entry));
  const compile = (node: PlanNode): void => {
    const offsets = training.called[urlOf(node.id)];
    const rewritten = offsets && compilerFor(session).rewrite(node);
    if (rewritten) {
      const bytecode = maker.forModule(rewritten.text, node.id, offsets);
      return store.put(RecordKind.code + node.digest, () => encodeCode(rewritten, bytecode));
    }
    // This makes the module's function or generator and does not start it. V8 then has its top level compiled for the cache.
    code.compile<(use: () => void, link: object) => unknown>(node)?.factory(() => {}, {});
  };
  const planFor = (root: RootRequest): Plan | undefined =>
    names.has(planning.nameOf(planning.requestFor(root))) ? undefined : planning.find(root);
  const counts = explore(session, [first, ...trained.filter((plan) => plan.ids[0] !== first.ids[0])], planFor, compile, progress);
  // A `bin` wrapper asks this as it turns demandload on.
  if (first.ids.some((id) => /\/dist\/register\.mjs$/.test(id))) findNativeUrls(session, { imports: [], isLate: true });
  // These get their code cache only by being loaded.
  for (const part of ['resolver', 'delegate', 'survey', ...(first.header.archives.length > 0 ? ['mount'] : [])]) loadPart(part);
  if (!store.flush(false) || !fs.existsSync(path.join(directory, 'docket')))
    throw demandloadError('ERR_DEMANDLOAD_CACHE', `the cache ${directory} is read-only, full or locked`);
  if (records !== undefined) replaceFile(kept, encodeTraining(training, relocation));
  return { directory, ...counts };
}
