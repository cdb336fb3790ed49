// The outermost of the loader's hooks. For a root it has the other tools' hooks asked about the whole graph, and offers
// their answers to the linker. If that declines, Node gets the same answers, so that no hook is asked twice.
import type { LoadFnOutput, LoadHookContext, ResolveFnOutput, ResolveHookContext } from 'node:module';
import { getOrAdd } from '../../base/maps.ts';
import { loadPart } from '../../boot/parts.ts';
import { settled, type Maybe, type Steps } from './steps.ts';
import type { Hooks, Survey } from './survey.ts';

export type NextResolve = (specifier: string, context: ResolveHookContext) => Maybe<ResolveFnOutput>;
export type NextLoad = (url: string, context: LoadHookContext) => Maybe<LoadFnOutput>;

/** The last two are calls of `import()`, whose failure may or may not be caught. */
export type RootKind = 'entry' | 'preload' | 'caught' | 'uncaught';

/** An `import()` by one of the linker's modules gets a ticket: a module whose one export, of this name, is the target's URL. */
export const TICKET = 'demandload:ticket/';

/** Whether the linker can take graphs. `overtaken`: hooks have come in front of the gate. */
export const Openness = { closed: 0, open: 1, overtaken: 2 } as const;

const OTHER_FORMATS = new Set<unknown>(['builtin', 'commonjs', 'json']);

/** The linker, as the gate sees it from either thread. */
export interface Behind {
  /** False from the first ES module that is left to Node, since the linker cannot share a graph with Node's loader. */
  isOpen(): boolean;
  close(): void;
  /** Whether the linker has this ES module, or has been offered it. */
  holds(url: string): boolean;
  facadeOf(url: string): Maybe<string | undefined>;
  /** Undefined unless the linker takes the graph. For the entry or a preload, the text is its facade. */
  offer(url: string, kind: RootKind, survey: Survey): Maybe<string | undefined>;
  passesCommonText(): boolean;
  /** No graph can be offered while a module loads, so its format may be waited for. */
  readonly loadsAtOnce: boolean;
}

interface PendingRoot {
  kind: RootKind;
  edge: string;
  resolved: ResolveFnOutput;
  conditions: string[];
  next: NextResolve;
}

export function edgeKey(parentUrl: string | undefined, specifier: string): string {
  return `${parentUrl} ${specifier}`;
}

/** Whether this is known to be no ES module. One with a query may be a hook's wrapper, whatever its format is said to be. */
function isOther(url: string, format: unknown): boolean {
  return !url.includes('?') && (url.startsWith('node:') || OTHER_FORMATS.has(format));
}

/** A preload is imported from the working directory. */
function kindByParent(parentUrl: string | undefined): RootKind | undefined {
  if (parentUrl === undefined) return 'entry';
  return parentUrl.endsWith('/') ? 'preload' : undefined;
}

export class Gate {
  /** By edge, the calls of `import()` that the linker's modules have handed to Node. */
  readonly #announced = new Map<string, RootKind[]>();
  readonly #behind: Behind;
  /** By URL, between `resolve` and `load`. */
  readonly #roots = new Map<string, PendingRoot>();
  /** By edge or URL: each gives or throws again what the hooks did in a survey. */
  readonly #answers = new Map<string, () => unknown>();
  /** The built-ins, CommonJS and JSON that the hooks have been asked about. */
  readonly #others = new Set<string>();

  constructor(behind: Behind) {
    this.#behind = behind;
  }

  announce(edge: string, kind: RootKind): void {
    getOrAdd(this.#announced, edge, () => []).push(kind);
  }

  isAnnounced(edge: string): boolean {
    return this.#announced.has(edge);
  }

  *resolve(specifier: string, context: ResolveHookContext, next: NextResolve): Steps<ResolveFnOutput> {
    const behind = this.#behind;
    const { parentURL } = context;
    const edge = edgeKey(parentURL, specifier);
    const calls = this.#announced.get(edge);
    const call = calls?.shift();
    if (calls?.length === 0) this.#announced.delete(edge);
    const kind = call ?? kindByParent(parentURL);
    const conditions = [...context.conditions];
    const resolved = yield* this.#answer(edge, () => next(specifier, context));
    if (!kind || isOther(resolved.url, resolved.format) || this.#others.has(resolved.url)) return resolved;
    const isHeld = behind.holds(resolved.url);
    if (!isHeld && !behind.isOpen()) return resolved;
    const url = call ? TICKET + encodeURIComponent(resolved.url) : resolved.url;
    if (!isHeld) {
      this.#roots.set(url, { kind, edge, resolved, conditions, next });
      // A ticket that the linker does not honour is followed by the same `import()` again.
      if (call) this.#answers.set(edge, () => resolved);
    }
    return call ? { url, format: 'module', shortCircuit: true } : resolved;
  }

  *load(url: string, context: LoadHookContext, next: NextLoad): Steps<LoadFnOutput> {
    const behind = this.#behind;
    const root = this.#roots.get(url);
    this.#roots.delete(url);
    const given = { conditions: context.conditions, format: context.format, importAttributes: context.importAttributes };
    let source: string | undefined;
    if (url.startsWith(TICKET)) {
      if (root && behind.isOpen() && !behind.holds(root.resolved.url)) yield* this.#compose(root, next);
      source = `const url = ${JSON.stringify(decodeURIComponent(url.slice(TICKET.length)))}; export { url as "${TICKET}" };`;
    } else if (behind.holds(url)) {
      source = yield* settled(behind.facadeOf(url));
    } else if (root && behind.isOpen()) {
      source = yield* this.#compose(root, next);
    } else if (!isOther(url, given.format) && !this.#others.has(url)) {
      if (!behind.loadsAtOnce) behind.close();
      const result = yield* this.#answer(url, () => next(url, given));
      if (!OTHER_FORMATS.has(result.format)) behind.close();
      return result;
    }
    if (source !== undefined) return { format: 'module', source, shortCircuit: true };
    return yield* this.#answer(url, () => next(url, given));
  }

  *#answer<T extends object>(key: string, ask: () => Maybe<T>): Steps<T> {
    const known = this.#answers.get(key) as typeof ask | undefined;
    if (!known) return yield* settled(ask());
    this.#answers.delete(key);
    const answer = yield* settled(known());
    return this.#isCommonTextOfThread(answer) ? yield* settled(ask()) : { ...answer, shortCircuit: true };
  }

  /** The requires of such a module go through the hooks too, but only if Node has itself called the thread for its text. */
  #isCommonTextOfThread({ format, source }: Partial<LoadFnOutput>): boolean {
    return format === 'commonjs' && source != null && this.#behind.loadsAtOnce && !this.#behind.passesCommonText();
  }

  *#compose(root: PendingRoot, nextLoad: NextLoad): Steps<string | undefined> {
    const behind = this.#behind;
    const { url, format: hint, importAttributes: attributes = {} } = root.resolved;
    const keys = [root.edge];
    const once = <T>(key: string, ask: () => T): T => (keys.push(key), this.#once(key, ask));
    const conditions = (): string[] => [...root.conditions];
    const hooks: Hooks = {
      resolve: (specifier, parentURL, importAttributes) =>
        once(edgeKey(parentURL, specifier), () =>
          root.next(specifier, { parentURL, importAttributes, conditions: conditions() }),
        ),
      load: (target, format, importAttributes) =>
        once(target, () => nextLoad(target, { format, importAttributes, conditions: conditions() })),
      isLoaded: (target) => this.#others.has(target) || behind.holds(target),
      isCancelled: () => !behind.isOpen(),
      passCommonText: behind.passesCommonText(),
    };
    let found: Survey | undefined;
    try {
      const { format } = yield* settled(hooks.load(url, hint, attributes));
      if (OTHER_FORMATS.has(format)) return void this.#others.add(url);
      const { survey } = loadPart<typeof import('./survey.ts')>('survey');
      found = yield* survey(root.resolved, hooks);
    } catch {
      // Node meets the same error, and reports it in its own way.
    }
    const facade = found && behind.isOpen() ? yield* settled(behind.offer(url, root.kind, found)) : undefined;
    if (!found || facade === undefined) return void behind.close();
    for (const key of keys) this.#answers.delete(key);
    for (const [other, { format }] of found) if (format !== 'module') this.#others.add(other);
    return facade;
  }

  #once<T>(key: string, ask: () => T): T {
    let answer = this.#answers.get(key);
    if (!answer) {
      try {
        const value = ask();
        answer = () => value;
      } catch (error) {
        answer = () => {
          throw error;
        };
      }
      this.#answers.set(key, answer);
    }
    return answer() as T;
  }
}
