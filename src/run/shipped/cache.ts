import { fileURLToPath } from 'node:url';
import { FIELDS } from '../../../pure/osutil.ts';
import { mayBeInArchive } from '../../archive/paths.ts';
import { attempt } from '../../base/attempt.ts';
import { wordAt } from '../../base/bytes.ts';
import { messageOf } from '../../base/errors.ts';
import { getOrAdd } from '../../base/maps.ts';
import { unseal } from '../../boot/cache-files.ts';
import { statOf } from '../../boot/cache-folder.ts';
import { CheckedPaths } from '../../cache/checked-paths.ts';
import { planFlags } from '../../cache/fingerprint.ts';
import { PackFile, type FileRange } from '../../cache/pack-file.ts';
import { listOf } from '../../cache/path-list.ts';
import { Relocation } from '../../cache/relocation.ts';
import {
  CHECK_FIELDS,
  checksumInDigest,
  decodeChecks,
  packFileOf,
  shippedKeys,
  type Checks,
  type ShippedManifest,
  type ShippedPackage,
} from '../../cache/shipped-format.ts';
import type { Watched } from '../../cache/watched.ts';
import type { Policy } from '../../config/policy.ts';
import { fileOf, type PlanNode, type PlanRequest } from '../../plan/types.ts';
import { checksum } from '../../node/checksum.ts';
import { readRange, realFs, scratch, type Allocate } from '../../node/fs.ts';
import type { Environment } from '../../seam/reader.ts';
import { Plan, type Claims } from '../records.ts';
import { shippedChecksPart } from './part.ts';
import type { QuickFs } from '../../node/quick-fs.ts';

const FILE = 1;
const LINK = 3;
const { uptime } = process;

/** What is wrong with a plan, or its paths as they are now if they were looked at. */
type Checked = string | ReturnType<Watched['probes']> | undefined;

/** Where the files of a shipped cache are: in a folder, or in an archive. */
export interface Shipment {
  /** Real, and as the command line leads to it. */
  root: string;
  givenRoot: string;
  open(name: string): FileRange | undefined;
  /** For an archive, whose own checksums stand in for the files: the first path that differs. */
  findChange?(key: string, checks: () => Checks): string | undefined;
}

/** The plans and the text that were built with a project. It is only read, and what it lacks is looked for in the usual cache. */
export class ShippedCache {
  readonly manifest: ShippedManifest;
  readonly relocation: Relocation;
  readonly pack: PackFile;
  readonly shipment: Shipment;
  /** Why it did not serve the last root that it was asked for. */
  lastMiss: string | undefined;
  /** A file that has turned out to differ. No plan is trusted after that. */
  changedFile: string | undefined;
  readonly #checked = new CheckedPaths();
  readonly #files: QuickFs;
  #hasFollowed = false;
  readonly #read = new Set<string>();
  /** A standalone start asks for its entry twice. */
  readonly #entryChecks = new Map<string, Checked>();

  /** Throws, with a phrase, if it cannot serve this process. `range` holds the manifest. */
  constructor(shipment: Shipment, { fd, offset, length }: FileRange, files: QuickFs) {
    this.#files = files;
    this.shipment = shipment;
    const text = unseal(readRange(fd, offset, length, scratch))?.toString();
    if (text === undefined) throw new Error('is damaged, or was made by another build of demandload');
    const manifest: ShippedManifest = (this.manifest = JSON.parse(text));
    const flags = (list: ShippedManifest['flags']): string =>
      list.map((flag) => flag.filter(Boolean).join('=')).join(' ') || 'no flags';
    if (manifest.build !== __BUILD__) throw new Error('was made by another build of demandload');
    if (manifest.platform !== process.platform) throw new Error(`was made for ${manifest.platform}`);
    if (flags(manifest.flags) !== flags(planFlags))
      throw new Error(`was made under ${flags(manifest.flags)}, and this start has ${flags(planFlags)}`);
    this.relocation = new Relocation(shipment.root, manifest.levels);
    const pack = shipment.open(packFileOf(manifest));
    if (!pack) throw new Error(`lacks its file ${packFileOf(manifest)}`);
    this.pack = new PackFile(pack);
  }

  /**
   * The ES modules that Node has loaded when this entry turns demandload on; undefined unless it is a wrapper, as shipped.
   * A sealed project, like a bundle, takes it that a platform's program outside it has come in by its only wrapper.
   */
  loadedByWrapper(entryUrl: string): string[] | undefined {
    const { relocation } = this;
    const { wrappers, isSealed } = this.manifest;
    const isByPlatform = isSealed && wrappers.length === 1 && relocation.contract(entryUrl) === entryUrl;
    const modules = wrappers.find(([[url]]) => isByPlatform || relocation.expand(url) === entryUrl);
    const holds = ([url, expected]: [string, number]): boolean =>
      attempt(() => this.#holds(fileURLToPath(relocation.expand(url)), FILE, expected)) === true;
    return modules?.every(holds) ? modules.map(([url]) => relocation.expand(url)) : undefined;
  }

  planFor(request: PlanRequest, session: Environment, claims: Claims, isLoaded: (id: string) => boolean): Plan | undefined {
    const find = (): Plan | undefined => this.#find(request, session, claims, isLoaded);
    return find() ?? (this.#followPackages() ? find() : undefined);
  }

  /** At the first miss. Returns whether the packages are now known at other places than those of the build. */
  #followPackages(): boolean {
    const { relocation, manifest } = this;
    if (this.#hasFollowed || manifest.isSealed || manifest.flags.length > 0 || this.shipment.findChange) return false;
    this.#hasFollowed = true;
    const packages: ShippedPackage[] = JSON.parse(this.pack.read(shippedKeys.packages(), scratch)?.toString() ?? '[]');
    const folders = packages.length > 0 ? shippedChecksPart().locatePackages(relocation.root, packages) : undefined;
    const moves = folders?.map((to, at): [string, string] => [packages[at].folder, to]).slice(1);
    if (!moves?.some(([from, to]) => relocation.expand(from) !== to)) return false;
    relocation.move(moves);
    this.#entryChecks.clear();
    return true;
  }

  #find(request: PlanRequest, session: Environment, claims: Claims, isLoaded: (id: string) => boolean): Plan | undefined {
    const name = shippedNameOf(request, session, this.relocation, this.shipment.givenRoot);
    this.lastMiss = this.changedFile && `${this.changedFile} has changed since it was made`;
    for (let variant = 0; this.changedFile === undefined; variant++) {
      const record = this.pack.read(shippedKeys.plan(name, variant), Buffer.allocUnsafeSlow);
      const contentAt = record ? 4 + wordAt(record, 0) : 0;
      if (record?.toString('utf8', 4, contentAt) !== name) break;
      let probes: ReturnType<Watched['probes']> = { paths: [], stamps: new Float64Array() };
      const watched = { content: record.subarray(contentAt), probes: () => probes };
      const plan = new Plan(watched, request, claims, (text) => this.relocation.expandJson(text));
      if (!plan.header.leaves.every((leaf) => isLoaded(plan.idOf(leaf)))) continue;
      const check = (): Checked => this.#check(plan, name, variant, session.settings.policy);
      const found = __STANDALONE__ && plan.isEntry ? getOrAdd(this.#entryChecks, name, check) : check();
      plan.isUnchecked = typeof found === 'object';
      if (typeof found === 'string') this.lastMiss = found;
      else if (found) probes = found;
      if (this.lastMiss === undefined && this.manifest.node !== process.version) this.lastMiss = this.#adapt(plan, name, variant);
      return this.lastMiss === undefined ? plan : undefined;
    }
    this.lastMiss ??= `it has no plan for ${request.file ?? request.url} under these settings`;
    return undefined;
  }

  #adapt(plan: Plan, name: string, variant: number): string | undefined {
    const assumptions = this.pack.read(shippedKeys.assumptions(name, variant), scratch)?.toString();
    return assumptions === undefined
      ? 'it is damaged'
      : shippedChecksPart().adaptToThisNode(plan, JSON.parse(assumptions), this.manifest.node);
  }

  checksOf(name: string, variant: number): Checks {
    const bytes = this.pack.read(shippedKeys.checks(name, variant), Buffer.allocUnsafeSlow);
    if (!bytes) throw new Error('it is damaged');
    return decodeChecks(bytes, this.relocation);
  }

  #check(plan: Plan, name: string, variant: number, policy: Policy): Checked {
    const { findChange, root } = this.shipment;
    const describe = (file: string | undefined): string | undefined =>
      file && `${file} ${findChange || statOf(file) ? 'has changed since it was made' : 'is missing'}`;
    try {
      if (findChange) {
        plan.header.archives.push(root);
        return describe(findChange(`${variant} ${name}`, () => this.checksOf(name, variant)));
      }
      if (this.manifest.isSealed)
        return plan.isEntry && !this.#holdsText(plan.node(0)) ? describe(fileOf(plan.node(0))) : undefined;
      const { count, readCount, numbers, paths } = this.checksOf(name, variant);
      const stamps = this.#checked.stat(listOf(paths, count), 0, policy);
      const list = paths.split('\0', count);
      const isChanged = (file: string, index: number): boolean =>
        stamps[index * FIELDS] !== numbers[index * CHECK_FIELDS] ||
        stamps[index * FIELDS + 1] !== numbers[index * CHECK_FIELDS + 1] ||
        (index < readCount && !this.#holds(file, numbers[index * CHECK_FIELDS], numbers[index * CHECK_FIELDS + 2]));
      return describe(list.find(isChanged)) ?? { paths: list, stamps };
    } catch (error) {
      return messageOf(error);
    }
  }

  #holds(file: string, kind: number, expected: number): boolean {
    if (this.#read.has(file)) return true;
    const holds = (kind === LINK ? checksum(realFs.readlinkSync(file)) : this.#files.checksumOf(file)) === expected;
    if (holds) this.#read.add(file);
    return holds;
  }

  #holdsText(node: PlanNode): boolean {
    const file = fileOf(node);
    return file === undefined || node.digest === undefined || this.#holds(file, FILE, checksumInDigest(node.digest));
  }

  /** Whether a module that is about to run is still what was shipped. An edit since the start comes too late, as under Node. */
  mayRun(node: PlanNode): boolean {
    const file = fileOf(node) ?? node.id;
    try {
      if (mayBeInArchive(file) || this.#holdsText(node) || !this.#isOlderThanProcess(file)) return true;
    } catch {
      return true;
    }
    this.changedFile ??= file;
    return false;
  }

  #isOlderThanProcess(file: string): boolean {
    return realFs.statSync(file).ctimeMs < Date.now() - uptime() * 1000;
  }

  /** A record of a module that one of its plans holds. By default the bytes last only until the next read. */
  peek(kind: string, { digest }: PlanNode, allocate: Allocate = scratch): Buffer | undefined {
    return digest?.endsWith(this.relocation.place) ? this.pack.read(shippedKeys.module(kind, digest), allocate) : undefined;
  }
}

/** The name of a plan, wherever the project is. NODE_PATH, the home folder and a node_modules above it have no part in it. */
export function shippedNameOf(
  request: PlanRequest,
  { settings, transforms }: Environment,
  relocation: Relocation,
  givenRoot: string,
): string {
  const { kind, url, file, isCaught, mode, supply } = request;
  const contract = (text = ''): string =>
    relocation.contract(text.startsWith(givenRoot) ? relocation.root + text.slice(givenRoot.length) : text);
  return JSON.stringify([
    [kind, contract(url ?? file), isCaught, mode, ...(supply ? [supply.urls] : [])],
    [settings.eager, settings.lazy, settings.searchPath].map((list) => list.map(contract)),
    settings.transforms,
    transforms.map(({ identity }) => relocation.contractWithin(identity)),
    process.env.NODE_PRESERVE_SYMLINKS,
  ]);
}
