// Builds the files of a shipped cache.
import fs from 'node:fs';
import path from 'node:path';
import { bakedPartName } from '../../base/part-names.ts';
import { seal } from '../../boot/cache-files.ts';
import { fileOfPart, readWrapped, shippedPartFile } from '../../boot/parts.ts';
import { COMPILED_FILE } from '../../cache/compiled-format.ts';
import { digest } from '../../cache/probes.ts';
import { bytecodeFileOf, packFileOf, PLANS_FILE, TRAINING_FILE } from '../../cache/shipped-format.ts';
import { encodePackFile } from '../../cache/write-pack-file.ts';
import type { Linker } from '../../run/linker.ts';
import type { RootRequest } from '../../plan/types.ts';
import { Loader } from '../../node/loader.ts';
import { EncodedPlan } from '../../plan/encoding.ts';
import { compilerFor } from '../../compile/part.ts';
import { BytecodeMaker } from './bytecode.ts';
import { Cargo, type PlanToShip } from './cargo.ts';
import { compiledModulesOf } from './compiled.ts';
import { entryRequest } from '../entry-request.ts';
import { explore, type Progress } from './explore.ts';
import { encodeTraining, fullRelocation, readTraining, recordsIn, urlOf, type TrainedRoot, type Training } from './training.ts';
import { attempt } from '../../base/attempt.ts';

/** The parts that a start from a shipped cache may load. */
const SHIPPED_PARTS = ['runtime', 'resolver', 'mount', 'archive', 'delegate'];
const ID_LENGTH = 16;

export interface ShipOrder {
  /** The project's folder, and the entries in it. */
  root: string;
  entries: string[];
  /** Files with what training runs have shown. */
  training: string[];
  /** The folder that a training run has just written to. */
  records?: string;
  isSealed: boolean;
  /** The folder carries a runtime of its own. */
  isStandalone: boolean;
  /** An empty folder for the result. */
  output: string;
}

export interface Shipped {
  plans: number;
  modules: number;
  trainedModules: number;
}

export function ship({ session, planning }: Linker, order: ShipOrder, progress: Progress): Shipped {
  const root = fs.realpathSync(order.root);
  const training = readTraining([...order.training, ...recordsIn(order.records)], fullRelocation(root));
  const reader = compilerFor(session);
  const made = new Map<string, PlanToShip>();
  const make = ({ request, leaves }: TrainedRoot): EncodedPlan | undefined => {
    const key = JSON.stringify([planning.nameOf(request), leaves]);
    if (made.has(key)) return undefined;
    const loaded = new Set(leaves);
    const plan = reader.makePlan(request, { isLeaf: (id) => loaded.has(id) });
    made.set(key, { ...plan, request, plan: new EncodedPlan(plan.bytes) });
    return made.get(key)?.plan;
  };
  const whole = (wanted: RootRequest): TrainedRoot => ({ request: planning.requestFor(wanted), leaves: [] });
  const entries = order.entries.map((entry) => whole(entryRequest(entry)));
  // An archive may be started by its own name, which stands for its main module.
  const byFolder = entries.some(({ request }) => request.file === Loader._findPath(root, null, true));
  const plans = [
    ...[...entries, ...(byFolder ? [whole({ kind: 'entry', file: root, isCaught: false })] : [])].flatMap(
      (entry) => make(entry) ?? [],
    ),
    ...training.roots.flatMap((trained) => attempt(() => make(trained)) ?? []),
  ];
  const { modules } = explore(
    session,
    plans,
    (later) => make(whole(later)),
    () => {},
    progress,
  );

  const cargo = new Cargo(session, root, [...made.values()], training.called, order.isSealed, progress);
  const write = (name: string, bytes: Uint8Array): void => fs.writeFileSync(path.join(order.output, name), bytes);
  const pack = encodePackFile(cargo.records);
  const manifest = { id: digest(pack).slice(0, ID_LENGTH), ...cargo.manifest };
  write(PLANS_FILE, seal(Buffer.from(JSON.stringify(manifest))));
  write(packFileOf(manifest), pack);
  write(bytecodeFileOf(manifest), encodePackFile(cargo.bytecode));
  const known = trainingToKeep([...entries, ...training.roots], training.called, cargo.urls);
  write(TRAINING_FILE, encodeTraining(known, fullRelocation(root)));
  const maker = new BytecodeMaker();
  if (order.isStandalone) {
    const compiled = compiledModulesOf(
      session,
      root,
      [...made.values()].map(({ plan }) => plan),
    );
    write(COMPILED_FILE, Buffer.from(JSON.stringify(compiled)));
    if (manifest.hasTypeScript) write('tsconfig.cjs', fs.readFileSync(fileOfPart('standalone/tsconfig')));
    const text = readWrapped('standalone/runtime');
    write(shippedPartFile('runtime', text), seal(maker.forStandaloneRuntime(text, bakedPartName('runtime'))));
  } else {
    for (const part of SHIPPED_PARTS) {
      const text = readWrapped(part);
      const called = part === 'runtime' ? training.called[urlOf(fileOfPart(part))] : undefined;
      write(shippedPartFile(part, text), seal(maker.forPart(text, bakedPartName(part), called)));
    }
  }
  return { plans: made.size, modules, trainedModules: Object.keys(known.called).length };
}

/** The entries are kept as roots, so that a later build for another entry still covers them. */
function trainingToKeep(roots: TrainedRoot[], called: Training['called'], urls: Set<string>): Training {
  const distinct = new Map(roots.map((root) => [JSON.stringify(root), root]));
  return { roots: [...distinct.values()], called: Object.fromEntries(Object.entries(called).filter(([url]) => urls.has(url))) };
}
