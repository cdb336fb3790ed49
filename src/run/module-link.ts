// What a rewritten ES module calls: `$use` for an import that is not bound yet, and `$link` for everything else.
import path from 'node:path';
import { demandloadError } from '../base/errors.ts';
import type { CodeDetails, CodeInfo, ImportSlot } from '../plan/code.ts';
import { hasImportMetaMain } from '../node/features.ts';
import { syntaxErrorOf } from '../node/loader.ts';
import type { Binding } from './bindings.ts';
import type { Code, Compiled } from './code.ts';
import { withImportAndUse } from './failure.ts';
import { Link, type LinkParts } from './link.ts';
import type { Instance, ModuleRecord } from './records.ts';

type Factory = (use: (slot: number) => unknown, link: ModuleLink) => Iterator<void> | AsyncIterator<void>;

const { bind } = Function.prototype;

export function instantiate(parts: LinkParts, code: Code, record: ModuleRecord): ModuleLink {
  const unread =
    record.node.isUnread &&
    record.state === 'running' &&
    code.compileUnread<Factory>(record.node, (slots) => areFinal(parts, record, slots));
  if (unread) return new ModuleLink(parts, record, unread).withAllBound();
  let compiled: Compiled<Factory> | undefined;
  try {
    compiled = code.compile<Factory>(record.node);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
  }
  if (compiled) return new ModuleLink(parts, record, compiled);
  const name = record.file ?? record.node.id;
  throw (
    syntaxErrorOf(code.textOf(record.node), name) ??
    demandloadError('ERR_DEMANDLOAD_SYNTAX', `${name} has syntax that demandload cannot rewrite`)
  );
}

/** Whether these imports can be bound once and for all. Outside a cycle, the modules that define them run now. */
function areFinal({ bindings }: LinkParts, { plan, node }: ModuleRecord, slots: ImportSlot[]): boolean {
  return slots.every(([request, name]) => {
    const binding = node.imports && bindings.find(plan, node.imports[request], name);
    try {
      if (binding?.record.state === 'new' && (node.cycle === undefined || binding.record.node.cycle !== node.cycle))
        bindings.read(binding);
    } catch {
      // The module keeps its error for a real use.
      return false;
    }
    return binding !== undefined && bindings.isSettled(binding);
  });
}

/** A binding that is not initialised yet is an error only where it is used. */
function ifInitialised(bind: () => unknown): void {
  try {
    bind();
  } catch (error) {
    if (!(error instanceof ReferenceError)) throw error;
  }
}

export class ModuleLink extends Link implements Instance {
  readonly info: CodeInfo;
  readonly body: ReturnType<Factory>;
  readonly instantiated: unknown;
  /** Set by the module's code: reads the export of this name, or fills the variable of this slot. */
  access!: (key: string | number, value?: unknown, isFinal?: boolean) => unknown;
  onChange: (() => void)[] | undefined;
  /** The offset of the top-level `await` that the module reached last. */
  lastAwait = 0;
  readonly #slots: ImportSlot[];
  readonly #details: () => CodeDetails;
  readonly #bindings: (Binding | undefined)[] = [];
  readonly #cellBindings: (Binding | undefined)[] = [];
  #cells: unknown[] = [];
  #meta: Record<string, unknown> | undefined;

  constructor(parts: LinkParts, record: ModuleRecord, { factory, info, details }: Compiled<Factory>) {
    super(parts, record);
    this.#slots = info.imports ?? [];
    this.info = info;
    this.#details = details;
    record.link = this;
    this.body = factory((slot) => this.#use(slot), this);
    this.instantiated = this.body.next();
  }

  #use(slot: number): unknown {
    const { 0: request, 1: name } = this.#slots[slot];
    if (name === null && this.info.deferredRequests?.includes(request))
      return this.access(slot, this.parts.bindings.deferredNamespaceOf(this.record.plan, this.#targetOf(slot)), true);
    const binding = (this.#bindings[slot] ??= this.#find(slot, name, () => this.#use(slot)));
    if (!binding) throw new SyntaxError(`${this.record.node.id} imports '${name}', which its module does not provide`);
    const value = this.#read(binding, slot);
    this.access(slot, value, this.parts.bindings.isSettled(binding));
    return value;
  }

  cells(count: number): unknown[] {
    return (this.#cells = new Array(count));
  }

  /** `ns.name`, for the namespace in `slot`. A value that is final is left in its cell. */
  member(cell: number, slot: number, name: string, isCalled = false): unknown {
    const binding = (this.#cellBindings[cell] ??= this.#find(slot, name, () => this.member(cell, slot, name, isCalled)));
    let value = binding && this.#read(binding, slot);
    if (isCalled && typeof value === 'function')
      value = bind.call(value, this.parts.bindings.namespaceOf(this.record.plan, this.#targetOf(slot)));
    if (binding && this.parts.bindings.isSettled(binding)) this.#cells[cell] = value;
    return value;
  }

  /** `ns.name` as a callee, whose `this` is the namespace. */
  method(cell: number, slot: number, name: string): unknown {
    return this.member(cell, slot, name, true);
  }

  #targetOf(slot: number): number {
    const { imports = [] } = this.record.node;
    return imports[this.#slots[slot][0]];
  }

  #find(slot: number, name: string | null, renew: () => void): Binding | undefined {
    const binding = this.parts.bindings.find(this.record.plan, this.#targetOf(slot), name);
    if (binding?.record.node.format === 'builtin') this.parts.builtins.whenSynced(renew, this.record.node.id);
    return binding;
  }

  #read(binding: Binding, slot: number): unknown {
    try {
      return this.parts.bindings.read(binding);
    } catch (error) {
      throw binding.record.state === 'failed' ? withImportAndUse(error, this.record.node.id, this.#slots[slot][2]) : error;
    }
  }

  get meta(): object {
    if (this.#meta) return this.#meta;
    const {
      node: { id },
      file,
      plan,
      index,
    } = this.record;
    const { imports } = this.parts;
    const meta = (this.#meta = Object.create(null));
    if (file !== undefined) Object.assign(meta, { dirname: path.dirname(file), filename: file });
    if (hasImportMetaMain) meta.main = plan.isEntry && index === 0;
    meta.resolve = function resolve(specifier: unknown, parent?: unknown): string {
      return imports.resolveForMeta(`${specifier}`, { url: id, file }, parent);
    };
    meta.url = id;
    return meta;
  }

  awaits<T>(offset: number, value: T): T {
    this.lastAwait = offset;
    return value;
  }

  nameDefault(fn: object): void {
    Object.defineProperty(fn, 'name', { value: 'default' });
  }

  /** The target of an assignment to an import. */
  constant(slot: number): { value: unknown } {
    const use = (): unknown => this.#use(slot);
    return {
      get value() {
        return use();
      },
      set value(_) {
        throw new TypeError('Assignment to constant variable.');
      },
    };
  }

  /** Code given to `eval` can name any import. Those whose names it holds are bound first. */
  bindNamed<T>(code: T, ...variables: string[]): T {
    if (typeof code !== 'string') return code;
    variables.forEach(
      (variable, slot) => (code.includes(variable) || /eval|\\u/.test(code)) && ifInitialised(() => this.#use(slot)),
    );
    return code;
  }

  /** Afterwards the module's code calls the linker only for a binding that can still change. */
  bindAll(): void {
    this.#slots.forEach((_, slot) => ifInitialised(() => this.#use(slot)));
    if (this.#cells.length > 0)
      this.#details().members.forEach((member, cell) => ifInitialised(() => this.member(cell, ...member)));
  }

  withAllBound(): this {
    this.bindAll();
    return this;
  }

  changed<T>(value?: T): T | undefined {
    if (this.onChange) for (const listener of this.onChange) listener();
    return value;
  }
}
