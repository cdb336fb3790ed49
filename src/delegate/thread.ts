// The same hooks for Node 20, where they run on a thread of their own.
import type { LoadHook, ResolveHook } from 'node:module';
import { Nodemap } from '../../pure/nodemap.ts';
import { Store } from '../cache/store.ts';
import type { Settings } from '../config/settings.ts';
import { loadPart } from '../parts.ts';
import { Services, type Step } from './services.ts';

export interface ThreadData {
  settings: Settings;
  governed: string[];
  /** By URL, for the ES modules that the linker holds. */
  facades: Map<string, string>;
}

let services: Services;
let facades: ThreadData['facades'];

export function initialize(data: ThreadData): void {
  const environment = { ...data, store: new Store(undefined, Nodemap), transforms: [] };
  services = new Services(environment, () => loadPart('mount').mountArchives());
  ({ facades } = data);
}

async function runStep<T>(step: Step<T>, next: () => T | Promise<T>): Promise<T> {
  let state = step.next();
  while (!state.done) state = await Promise.resolve().then(next).then((result) => step.next(result), (error) => step.throw(error));
  return state.value;
}

export const resolve: ResolveHook = (specifier, context, next) => runStep(services.resolve(specifier, context.parentURL), () => next(specifier, context));

export const load: LoadHook = (url, context, next) => {
  const source = facades.get(url);
  return source === undefined ? runStep(services.load(url), () => next(url, context)) : { format: 'module', source, shortCircuit: true };
};
