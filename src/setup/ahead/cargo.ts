// Turns plans that hold absolute paths into the records of a shipped cache.
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { FIELDS } from '../../../pure/osutil.ts';
import { isArchiveName } from '../../archive/paths.ts';
import { installedPackageOf } from '../../base/installed.ts';
import { getOrAdd } from '../../base/maps.ts';
import { isTypeScript } from '../../base/typescript-files.ts';
import { encodeCode } from '../../cache/code-record.ts';
import { planFlags } from '../../cache/fingerprint.ts';
import type { Piece } from '../../cache/format.ts';
import { digest as hashOf } from '../../cache/probes.ts';
import { Kind } from '../../cache/stamps.ts';
import { PLACE_MARK, Relocation } from '../../cache/relocation.ts';
import {
  encodeChecks,
  jointName,
  shippedKeys,
  type Assumptions,
  type Checks,
  type ShippedManifest,
} from '../../cache/shipped-format.ts';
import { RecordKind } from '../../cache/store.ts';
import type { Session } from '../../run/session.ts';
import { shippedNameOf } from '../../run/shipped/cache.ts';
import { bakedNameOf } from '../../run/shipped/code.ts';
import { hasGlobal, measure } from '../../run/shipped/slow-checks.ts';
import type { Rewritten } from '../../plan/code.ts';
import { fileOf, type PlanNode, type PlanRequest } from '../../plan/types.ts';
import type { Probes } from '../../plan/probes.ts';
import { mapSections, type EncodedPlan } from '../../plan/encoding.ts';
import { compilerFor } from '../../compile/part.ts';
import type { MadePlan } from '../../seam/reader.ts';
import { BytecodeMaker } from './bytecode.ts';
import { type Progress } from './explore.ts';
import { joinModules, mayJoin, type TrainedModule } from './joints.ts';
import { packagesHolding } from './packages.ts';
import { urlOf, type Training } from './training.ts';
import { wrappersIn } from './wrappers.ts';
import { typeOfExports } from '../../base/exports-type.ts';
import { entryOf, ownNames } from '../../plan/export-table.ts';
import { attempt } from '../../base/attempt.ts';

/** With the checksum before it and the place after, it makes a digest of the usual length. */
const HASH_LENGTH = 22;

export interface PlanToShip extends MadePlan {
  request: PlanRequest;
  plan: EncodedPlan;
}

export class Cargo {
  readonly records = new Map<string, Piece[]>();
  readonly bytecode = new Map<string, Piece[]>();
  /** Of the modules. */
  readonly urls = new Set<string>();
  readonly manifest: Omit<ShippedManifest, 'id'>;
  readonly #session: Session;
  readonly #relocation: Relocation;
  readonly #measures = new Map<string, number[]>();
  /** By the usual digest. */
  readonly #digests = new Map<string, string>();

  constructor(
    session: Session,
    root: string,
    plans: PlanToShip[],
    called: Training['called'],
    isSealed: boolean,
    progress: Progress,
  ) {
    const levels = plans.reduce((most, { probes }) => Math.max(most, levelsOf(root, probes)), 0);
    const relocation = (this.#relocation = new Relocation(root, levels));
    const maker = new BytecodeMaker();
    const trained: TrainedModule[] = [];
    this.#session = session;
    for (const node of plans.flatMap(({ plan }) => nodesOf(plan))) {
      if (node.digest === undefined || node.isLeaf || this.#digests.has(node.digest)) continue;
      progress(`Packing module ${this.#digests.size}`);
      const { digest, code } = this.#addModule(node, node.digest);
      const offsets = called[urlOf(node.id)];
      if (!code) continue;
      if (offsets && mayJoin(node, code)) trained.push({ digest, id: relocation.contract(node.id), code, offsets });
      const bytecode = attempt(() => maker.forModule(code.text, bakedNameOf(node.id, relocation), offsets));
      if (bytecode) this.bytecode.set(this.#keyOf(RecordKind.code, digest), [bytecode]);
    }
    const joints = joinModules(trained);
    joints.forEach(({ pieces, text, offsets }, index) => {
      this.records.set(shippedKeys.joint(index), pieces);
      this.bytecode.set(shippedKeys.joint(index), [maker.forModule(text, jointName(index), offsets)]);
    });
    // The plans that leave most out are tried first.
    const variants = new Map<string, number>();
    for (const made of plans.toSorted((a, b) => b.plan.header.leaves.length - a.plan.header.leaves.length)) {
      const name = shippedNameOf(made.request, session, relocation, root);
      this.#addPlan(made, name, variants.get(name) ?? 0);
      variants.set(name, (variants.get(name) ?? 0) + 1);
    }
    const { platform, version: node } = process;
    this.manifest = {
      build: __BUILD__,
      platform,
      node,
      flags: planFlags,
      isSealed,
      hasTypeScript: plans.some(({ plan }) => plan.ids.some((id) => isTypeScript(id))),
      levels,
      joints: joints.length,
      wrappers: wrappersIn(plans.map(({ plan }) => plan)).map((modules) =>
        modules.map((url) => [relocation.contract(url), this.#measure(fileURLToPath(url))[2]]),
      ),
    };
    const files = plans
      .flatMap(({ probes }) => probes.paths)
      .filter((file) => this.#measure(file)[0] === Kind.file && levelOf(root, file) <= levels);
    this.records.set(shippedKeys.packages(), asJson(packagesHolding(files, relocation)));
    this.records.set(shippedKeys.names(), asJson([...variants].sort()));
  }

  #keyOf(kind: string, digest: string): string {
    return shippedKeys.module(kind, digest.replace(PLACE_MARK, this.#relocation.place));
  }

  #measure(file: string): number[] {
    return getOrAdd(this.#measures, file, () => measure(file));
  }

  #addModule(node: PlanNode, usualDigest: string): { digest: string; code: Rewritten | undefined } {
    const reader = compilerFor(this.#session);
    const { text } = reader.contentOf(node);
    const file = fileOf(node);
    const crc = file === undefined ? 0 : this.#measure(file)[2];
    const digest =
      crc.toString(16).padStart(8, '0') + hashOf(this.#relocation.contract(node.id) + text).slice(0, HASH_LENGTH) + PLACE_MARK;
    const code = node.format === 'json' ? undefined : reader.rewrite(node);
    this.#digests.set(usualDigest, digest);
    this.urls.add(urlOf(node.id));
    if (code) this.records.set(this.#keyOf(RecordKind.rewritten, digest), encodeCode(code));
    else this.records.set(this.#keyOf(RecordKind.source, digest), [[text, 'utf8']]);
    if (node.format === 'commonjs')
      this.records.set(this.#keyOf(RecordKind.exportsType, digest), asJson(typeOfExports(text) ?? null));
    return { digest, code };
  }

  #addPlan({ bytes, plan, probes, globalsRead }: PlanToShip, name: string, variant: number): void {
    const relocation = this.#relocation;
    const paths = new Set([...probes.paths, ...plan.ids]);
    const portable = (key: string, value: unknown): unknown => {
      if (typeof value !== 'string') return value;
      if (key === 'digest') return this.#digests.get(value);
      return paths.has(value) || value.startsWith('file:') || path.isAbsolute(value)
        ? relocation.contract(value)
        : relocation.contractWithin(value);
    };
    const head = Buffer.alloc(4);
    head.writeUInt32BE(Buffer.byteLength(name));
    // The header's global folders are those of this machine.
    const content = mapSections(bytes, (text) => {
      const section = JSON.parse(text);
      return JSON.stringify(section.globalPaths ? { ...section, globalPaths: undefined } : section, portable);
    });
    this.records.set(shippedKeys.plan(name, variant), [head, [name, 'utf8'], content]);
    this.records.set(shippedKeys.checks(name, variant), encodeChecks(this.#checksOf(plan, probes)));
    const isForOneNode = plan.header.warnings !== undefined || plan.ids.some((id) => isTypeScript(id));
    const assumptions: Assumptions = { globals: globalsRead?.().filter(hasGlobal).sort() ?? [], isForOneNode };
    this.records.set(shippedKeys.assumptions(name, variant), asJson(assumptions));
  }

  /** An installed module that can be looked at as it comes to run is left for then. All else is read at the start. */
  #checksOf(plan: EncodedPlan, probes: Probes): Checks {
    const { root } = this.#relocation;
    const { ownPackage } = this.#session;
    const atStart = new Set(
      nodesOf(plan).flatMap((node, index) => (index === 0 || shapesOthers(node) ? (fileOf(node) ?? []) : [])),
    );
    const inProject = (file: string): string => path.sep + path.relative(root, file);
    const isRead = (file: string): boolean => {
      const [kind] = this.#measure(file);
      const isOwn =
        !installedPackageOf(inProject(file)) || (ownPackage !== undefined && installedPackageOf(file)?.folder === ownPackage);
      return (
        kind === Kind.link ||
        (kind === Kind.file && (isOwn || atStart.has(file) || file.endsWith('package.json') || isArchiveName(file)))
      );
    };
    const levels = levelsOf(root, probes);
    const relevant = probes.paths.filter((file) => !isAtOrAbove(file, root) && levelOf(root, file) <= levels).sort();
    const read = relevant.filter(isRead);
    const paths = [...read, ...relevant.filter((file) => !isRead(file))];
    return {
      count: paths.length,
      readCount: read.length,
      numbers: Float64Array.from(paths.flatMap((file) => this.#measure(file))),
      paths: paths.map((file) => `${this.#relocation.contract(file)}\0`).join(''),
    };
  }
}

function nodesOf(plan: EncodedPlan): PlanNode[] {
  return plan.ids.map((_, index) => plan.node(index));
}

/** It has a part in the result without running, or may be started other than by a use. */
function shapesOthers(node: PlanNode): boolean {
  const { stars, starKeys, spreadKeys, awaits, waitsFor, isLeaf } = node;
  return (
    !isLeaf &&
    Boolean(
      stars ||
      starKeys ||
      spreadKeys ||
      awaits ||
      waitsFor ||
      ownNames(node).some((name) => typeof entryOf(node, name) !== 'string'),
    )
  );
}

function isAtOrAbove(folder: string, root: string): boolean {
  return (root + path.sep).startsWith(path.join(folder, path.sep));
}

function levelOf(root: string, file: string): number {
  return path
    .relative(root, file)
    .split(path.sep)
    .filter((segment) => segment === '..').length;
}

/** How far above the project the files of a plan lie. What was looked for in vain beyond that differs by machine. */
function levelsOf(root: string, { paths, stamps }: Probes): number {
  const isUsed = (file: string, index: number): boolean => stamps[index * FIELDS] === Kind.file && !file.endsWith('package.json');
  return paths.reduce((most, file, index) => (isUsed(file, index) ? Math.max(most, levelOf(root, file)) : most), 0);
}

function asJson(value: unknown): Piece[] {
  return [[JSON.stringify(value), 'utf8']];
}
