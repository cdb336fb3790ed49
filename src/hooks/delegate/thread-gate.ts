// The gate on Node 20's hooks thread. Hooks that are registered later come first there, and a second registration of ours
// would pass through them. So each tool's hooks are imported through a small module that puts the gate in front of them.
import Module, { type LoadHook, type LoadHookContext, type ResolveFnOutput, type ResolveHook } from 'node:module';
import { fileURLToPath } from 'node:url';
import { receiveMessageOnPort, type MessagePort } from 'node:worker_threads';
import { shared } from '../../base/shared.ts';
import { inPlaceOf } from '../../base/wrap.ts';
import { Loader } from '../../node/loader.ts';
import { edgeKey, Gate, Openness, type Behind, type NextLoad, type NextResolve, type RootKind } from './gate.ts';
import { runWaiting } from './steps.ts';
import type { Survey } from './survey.ts';

export interface GateData {
  /** The ES modules that the linker holds at first. */
  held: string[];
  /** The gate must stay in front of all hooks. */
  composes: boolean;
  openness: Int32Array;
  /** Above 0 while this thread imports another tool's hooks for itself. */
  isRegistering: Int32Array;
  /** Brings `News`, each before the request to Node that it is about. */
  news: MessagePort;
}

export type News = { edge: string; kind: RootKind } | { registers: string };

/** What only the program's thread can answer. */
export type GateQuestion = { facadesOf: string[] } | { url: string; kind: RootKind; survey: Survey };

interface HookModule {
  resolve?: ResolveHook;
  load?: LoadHook;
}

const SHIM = 'demandload:hooks/';
const SHIM_TEXT = `import * as hooks from 'hooks';
export const { initialize, globalPreload, resolve, load } = process[Symbol.for('demandload')].behindGate(hooks);`;

export class ThreadGate implements Behind {
  readonly loadsAtOnce = false;
  readonly #data: GateData;
  readonly #ask: <T>(question: GateQuestion) => Promise<T>;
  readonly #gate = new Gate(this);
  readonly #held: Set<string>;
  readonly #facades = new Map<string, string | undefined>();
  /** Node hands one context object down the chain. The first gate that it meets deals with the request. */
  readonly #met = new WeakSet<object>();
  /** By the URL of a shim, the hooks that it imports. */
  readonly #shims = new Map<string, ResolveFnOutput>();
  #registering: string | undefined;
  /** The modules that this thread imports for itself. They must be real, not facades. */
  readonly #own = new Set<string>();
  /** Those of them whose `load` comes next. */
  readonly #ownLoads = new Set<string>();
  readonly #programLoads = new Set<string>();

  constructor(data: GateData, ask: <T>(question: GateQuestion) => Promise<T>) {
    this.#data = data;
    this.#ask = ask;
    this.#held = new Set(data.held);
    shared('behindGate', () => (hooks: HookModule) => ({ ...hooks, ...this.before(hooks) }));
    // Hooks that are registered from this thread would come before the gate.
    const { register } = Module;
    Module.register = inPlaceOf(register, (...args: unknown[]) => (this.#giveWay(), Reflect.apply(register, Module, args)));
    Module.syncBuiltinESMExports();
  }

  isOpen(): boolean {
    return Atomics.load(this.#data.openness, 0) === Openness.open;
  }

  close(): void {
    Atomics.compareExchange(this.#data.openness, 0, Openness.open, Openness.closed);
  }

  holds(url: string): boolean {
    return this.#held.has(url);
  }

  passesCommonText(): boolean {
    return false;
  }

  async facadeOf(url: string): Promise<string | undefined> {
    await this.#fetchFacades([url]);
    return this.#facades.get(url);
  }

  async #fetchFacades(urls: Iterable<string>): Promise<void> {
    const facadesOf = [...urls].filter((url) => !this.#facades.has(url));
    const texts = facadesOf.length > 0 ? await this.#ask<(string | undefined)[]>({ facadesOf }) : [];
    facadesOf.forEach((url, index) => this.#facades.set(url, texts[index]));
  }

  offer(url: string, kind: RootKind, survey: Survey): Promise<string | undefined> {
    // A request for one of these gets to the linker after the offer, and so learns what became of that.
    for (const [other, { format }] of survey) if (format === 'module') this.#held.add(other);
    return this.#ask({ url, kind, survey });
  }

  /** The same hooks, with the gate in front. */
  before({ resolve, load }: HookModule): Required<HookModule> {
    return {
      resolve: (specifier, context, next) => {
        const inner: NextResolve = (other, given) =>
          resolve ? resolve(other, Object.assign(context, given), next) : next(other, given);
        if (this.#met.has(context)) return inner(specifier, context);
        this.#met.add(context);
        return this.#resolve(specifier, context, inner);
      },
      load: (url, context, next) => {
        const inner: NextLoad = (other, given) => (load ? load(other, Object.assign(context, given), next) : next(other, given));
        if (this.#met.has(context)) return inner(url, context);
        this.#met.add(context);
        return this.#load(url, context, inner);
      },
    };
  }

  #readNews(): void {
    for (let received; (received = receiveMessageOnPort(this.#data.news));) {
      const news = received.message as News;
      if ('edge' in news) this.#gate.announce(news.edge, news.kind);
      else this.#registering = news.registers;
    }
    // A registration has gone by unrecognised, so its hooks have no gate in front.
    if (this.#registering !== undefined && Atomics.load(this.#data.isRegistering, 0) === 0) this.#giveWay();
  }

  #giveWay(): void {
    this.#registering = undefined;
    Atomics.store(this.#data.openness, 0, Openness.overtaken);
  }

  async #resolve(specifier: string, context: Parameters<NextResolve>[1], next: NextResolve): Promise<ResolveFnOutput> {
    this.#readNews();
    const { parentURL = '' } = context;
    const shimmed = this.#shims.get(parentURL);
    if (shimmed) return this.#noteOwn({ ...shimmed, shortCircuit: true });
    const isAnnounced = this.#gate.isAnnounced(edgeKey(parentURL, specifier));
    if (specifier === this.#registering && !isAnnounced) {
      this.#registering = undefined;
      const resolved = await next(specifier, context);
      if (!this.#data.composes) return this.#noteOwn(resolved);
      const url = SHIM + this.#shims.size;
      this.#shims.set(url, resolved);
      return { url, format: 'module', shortCircuit: true };
    }
    if (!isAnnounced && this.#isOwn(parentURL)) return this.#noteOwn(await next(specifier, context));
    const resolved = await runWaiting(this.#gate.resolve(specifier, context, next));
    this.#ownLoads.delete(resolved.url);
    return resolved;
  }

  #noteOwn(resolved: ResolveFnOutput): ResolveFnOutput {
    this.#own.add(resolved.url);
    this.#ownLoads.add(resolved.url);
    return resolved;
  }

  /** A module that both threads have is taken to ask for the program's, unless that is waiting for this one. */
  #isOwn(url: string): boolean {
    const isKnown = this.#own.has(url) || (url.startsWith('file:') && Loader._cache[fileURLToPath(url)] !== undefined);
    return isKnown && (Atomics.load(this.#data.isRegistering, 0) > 0 || !(this.#programLoads.has(url) || this.holds(url)));
  }

  async #load(url: string, context: LoadHookContext, next: NextLoad): Promise<Awaited<ReturnType<NextLoad>>> {
    if (this.#shims.has(url)) return { format: 'module', source: SHIM_TEXT, shortCircuit: true };
    if (this.#ownLoads.delete(url)) return next(url, context);
    this.#programLoads.add(url);
    const result = await runWaiting(this.#gate.load(url, context, next));
    if (result.format === 'commonjs' && result.source != null) {
      // Such a module's `require` asks the hooks too, and the program's thread answers nothing meanwhile.
      this.close();
      await this.#fetchFacades(this.#held);
    }
    return result;
  }
}
