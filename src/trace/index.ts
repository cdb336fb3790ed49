// The part 'trace': writes what is planned and run to the file in DEMANDLOAD_TRACE.
import path from 'node:path';
import type { ModuleRecord, Plan } from '../run/records.ts';
import type { Observer, Session } from '../run/session.ts';
import { fileOf, type PlanNode } from '../plan/types.ts';
import { Loader } from '../node/loader.ts';
import type { TraceEvent } from './events.ts';
import { TraceFile } from './file.ts';
import { describeModules } from './modules.ts';
import { usePosition } from './position.ts';

const { uptime } = process;

export function startTrace(session: Session, file: string): Observer {
  return new Tracer(session, new TraceFile(file));
}

class Tracer implements Observer {
  readonly #file: TraceFile;
  readonly #session: Session;
  readonly #plans: Plan[] = [];
  /** By id, and by the path under which `require.cache` has them. */
  readonly #timed = new Set<string>();
  /** By id. */
  readonly #compiled = new Set<string>();
  /** Seconds spent on the trace itself. They are taken off the clock. */
  #overhead = 0;
  #delegation: string | undefined;

  constructor(session: Session, file: TraceFile) {
    this.#session = session;
    this.#file = file;
    const { mode, eager, base } = this.#session.settings;
    const args = { mode, eager, base, node: process.version, hasCache: this.#session.store.directory !== undefined };
    this.#record(() => ({ ph: 'M', name: 'process_name', args: { name: path.basename(process.argv[1] ?? process.argv0) } }));
    this.#record(() => ({ ph: 'i', name: 'start', args }));
    process.on('exit', () => this.#record(() => ({ ph: 'i', name: 'exit', args: { untimed: this.#untimed() } })));
    // The choice is made after the trace has started, and a program that is left to Node may cause no further event.
    queueMicrotask(() => this.#record(() => undefined));
  }

  planned(plan: Plan): void {
    this.#plans.push(plan);
    this.#record(() => {
      const args = { isEntry: plan.isEntry, use: usePosition(), request: plan.request, modules: describeModules(plan) };
      return { ph: 'i', name: 'plan', args };
    });
  }

  missed(reason: string, isWhole: boolean): void {
    this.#record(() => ({ ph: 'i', name: 'miss', args: { reason, isWhole } }));
  }

  hooked(id: string): void {
    if (!this.#timed.has(id)) this.#record(() => ({ ph: 'i', name: 'hooked', args: { id } }));
  }

  compiled({ id }: PlanNode): void {
    this.#compiled.add(id);
  }

  started({ node }: ModuleRecord): void {
    this.#timed.add(node.id).add(fileOf(node) ?? node.id);
    this.#record(() => ({ ph: 'B', name: this.#nameOf(node), args: { id: node.id, use: usePosition() } }));
  }

  finished({ node }: ModuleRecord): void {
    const compiled = this.#compiled.has(node.id) || undefined;
    this.#record(() => ({ ph: 'E', name: this.#nameOf(node), args: { compiled } }));
  }

  /** Writes the event, if there is one, after a mark for a delegation that has begun since the last. */
  #record(describe: () => TraceEvent | undefined): void {
    const began = uptime();
    const ts = Math.round((began - this.#overhead) * 1e6);
    const delegation = this.#session.composition?.isOpen() ? undefined : this.#session.delegation;
    if (delegation !== undefined && delegation !== this.#delegation)
      this.#file.add({ ph: 'i', name: 'delegation', ts, args: { reason: delegation } });
    this.#delegation = delegation;
    const event = describe();
    if (event) this.#file.add({ ...event, ts });
    this.#overhead += uptime() - began;
  }

  #nameOf(node: ModuleRecord['node']): string {
    const file = fileOf(node) ?? node.id;
    const prefix = this.#session.settings.base + path.sep;
    return (file.startsWith(prefix) ? file.slice(prefix.length) : file).replace(/^.*node_modules[\\/]/s, '');
  }

  /** Addons, native twins, and what Node's own loader ran. */
  #untimed(): string[] {
    const { nativeUrls } = this.#session;
    const adopted = this.#plans.flatMap((plan) =>
      plan.ids.filter((id, index) => {
        const { dual, format } = plan.node(index);
        return nativeUrls.has(id) || ((dual !== undefined || format === 'foreign') && plan.record(index).state !== 'new');
      }),
    );
    const planned = new Set(this.#plans.flatMap((plan) => plan.ids));
    // A hollow module is in `require.cache` without having run. Its exports are behind a getter.
    const isHollow = (id: string): boolean =>
      planned.has(id) && Object.getOwnPropertyDescriptor(Loader._cache[id] ?? {}, 'exports')?.get !== undefined;
    return [...adopted, ...Object.keys(Loader._cache)].filter((id) => !this.#timed.has(id) && !isHollow(id));
  }
}
