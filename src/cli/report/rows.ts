// One row for each module of a recording.
import path from 'node:path';
import { SHIPPED_FOLDER } from '../../boot/shipped-folder.ts';
import { fileOf } from '../files.ts';
import { causeOfUntimed, causesOf } from './causes.ts';
import { nameOf, packageOf, placeOf, shortenPaths } from './names.ts';
import type { RecordedModule, Recording, Run } from './recording.ts';
import type { ModuleRow } from './types.ts';

type Trigger = Pick<ModuleRow, 'status' | 'trigger' | 'at'>;

/** Of the files that `require` loads without a plan. */
const FORMATS: Record<string, ModuleRow['format'] | undefined> = { '.json': 'json', '.node': 'addon' };

const ON_THE_WAY = /^requires (?:its way|".*", which leads) to (.*)/s;

export function round(ms: number): number {
  return Math.round(ms * 100) / 100;
}

export function rowsOf(recording: Recording): ModuleRow[] {
  const modules = new Map([...recording.modules].filter(([id]) => !isOwnFile(id)));
  const files = new Set([...modules.keys()].map(fileOf));
  for (const id of recording.untimed) {
    const format = FORMATS[path.extname(id)] ?? 'commonjs';
    if (!files.has(fileOf(id)) && !isOwnFile(id)) modules.set(id, { id, format, order: 0, plan: 0, imports: [] });
  }
  const runs = new Map<string, Run[]>([...modules.keys()].map((id) => [id, []]));
  for (const run of recording.runs) runs.get(run.id)?.push(run);

  /** A root was asked for while the program ran, by the module that the call is in. */
  const parentOf = ({ parent, loadedAt }: RecordedModule): RecordedModule | undefined =>
    modules.get(parent ?? placeOf(loadedAt ?? '').id);
  const imports = new Map([...modules].map(([id, module]) => [id, new Set(module.imports.filter((to) => modules.has(to)))]));
  for (const module of modules.values()) imports.get(parentOf(module)?.id ?? '')?.add(module.id);
  const importers = new Map<string, string[]>([...modules.keys()].map((id) => [id, []]));
  for (const [id, targets] of imports) for (const target of targets) importers.get(target)?.push(id);

  const names = new Map([...modules.keys()].map((id) => [id, nameOf(id)]));
  const name = (id: string): string => names.get(id) ?? nameOf(id);
  const named = (ids: Iterable<string> = []): string[] => [...ids].map(name);
  const causes = causesOf(recording);
  const rows = [...modules.values()].map((module): ModuleRow => {
    const { id, format, reason } = module;
    const own = runs.get(id) ?? [];
    const chain = new Set<string>();
    for (let at = parentOf(module); at && at.id !== id && !chain.has(at.id); at = parentOf(at)) chain.add(at.id);
    return {
      path: name(id),
      file: fileOf(id),
      package: packageOf(fileOf(id)),
      format,
      ...triggerOf(module, own[0], recording),
      cause: causes.get(id) ?? (recording.untimed.has(id) ? causeOfUntimed(module, recording) : null),
      ms: round(own.reduce((sum, run) => sum + run.ownMs, 0)),
      totalMs: round(own.reduce((sum, run) => sum + run.totalMs, 0)),
      startMs: own[0] ? round(own[0].startMs) : null,
      during: names.get(own[0]?.during?.id ?? '') ?? null,
      reason: reason && !module.isEntry ? shortenPaths(reason.text) : null,
      importers: named(importers.get(id)),
      imports: named(imports.get(id)),
      chain: named(chain).reverse(),
    };
  });
  const byPath = new Map(rows.map((row) => [row.path, row]));
  for (const row of rows) {
    const lead = row.status === 'early' ? leadOf(row, byPath) : undefined;
    if (lead?.reason) row.trigger += `, which ${lead.reason}${lead.at === null ? '' : ` (${lead.at})`}`;
  }
  const rank = ({ startMs, status }: ModuleRow): number => startMs ?? recording.endMs + (status === 'never' ? 2 : 1);
  return rows.sort((a, b) => rank(a) - rank(b));
}

/** For a module that is early only because it requires another: that one. */
export function leadOf({ reason }: ModuleRow, byPath: Map<string, ModuleRow>): ModuleRow | undefined {
  const name = ON_THE_WAY.exec(reason ?? '')?.[1];
  return name === undefined ? undefined : (byPath.get(name) ?? byPath.get(nameOf(name)));
}

/** The modules whose top levels were running when this one started, innermost first. */
export function enclosingModules(row: ModuleRow, byPath: Map<string, ModuleRow>): ModuleRow[] {
  const outer = new Set<ModuleRow>();
  for (let at = byPath.get(row.during ?? ''); at && !outer.has(at); at = byPath.get(at.during ?? '')) outer.add(at);
  return [...outer];
}

/** A program may import demandload itself, and demandload loads its type stripper through `require`. */
function isOwnFile(id: string): boolean {
  return [import.meta.dirname, path.sep + SHIPPED_FOLDER, path.join('@swc', 'wasm-typescript')].some((folder) =>
    fileOf(id).includes(folder + path.sep),
  );
}

function triggerOf(module: RecordedModule, run: Run | undefined, { untimed, settings }: Recording): Trigger {
  const { id, reason, parent } = module;
  if (!run && !untimed.has(id)) return { status: 'never', trigger: 'was never used', at: null };
  if (module.isEntry) return { status: 'early', trigger: 'is the entry', at: null };
  if (settings.mode === 'eager') return { status: 'early', trigger: 'is not deferred in the mode eager', at: null };
  if (module.isEarly && reason) {
    return { status: 'early', trigger: shortenPaths(reason.text), at: reason.line ? `${nameOf(id)}:${reason.line}` : null };
  }
  if (!run) return { status: 'demand', trigger: 'was loaded by Node itself, untimed', at: null };
  if (parent === undefined && module.plan > 0) {
    return { status: 'demand', trigger: 'was loaded by import() or require()', at: shortPosition(module.loadedAt || run.use) };
  }
  const at = shortPosition(run.use);
  return { status: 'demand', trigger: at === null ? 'was first used by Node or by another early module' : 'was first used', at };
}

function shortPosition(position: string | undefined): string | null {
  if (position === undefined) return null;
  const { id, line } = placeOf(position);
  return `${nameOf(id)}:${line}`;
}
