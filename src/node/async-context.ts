// The stores of every AsyncLocalStorage, as an AsyncResource copies them when it is made.
import type { AsyncResource } from 'node:async_hooks';
import { hasLoaded } from './loaded-builtins.ts';

const { getBuiltinModule } = process;
const { getOwnPropertySymbols } = Object;
const OPTIONS = { requireManualDestroy: true };

/** Up to Node 22 each storage has a symbol of its own. Later, one symbol holds them all. */
function storesOf(resource: AsyncResource): symbol[] {
  const isStore = ({ description }: symbol): boolean => description === 'kResourceStore' || description === 'context_frame';
  return getOwnPropertySymbols(resource).filter((key) => isStore(key) && Reflect.get(resource, key) !== undefined);
}

/** From Node 22 on, the class is loaded when it is first asked for. */
export function hasLoadedStorage(): boolean {
  return hasLoaded('internal/async_local_storage/async_hooks') || hasLoaded('internal/async_local_storage/async_context_frame');
}

/** Undefined where no store is set. */
export function currentContext(): AsyncResource | undefined {
  const resource = new (getBuiltinModule('node:async_hooks').AsyncResource)('demandload', OPTIONS);
  return storesOf(resource).length > 0 ? resource : undefined;
}

/** Takes the stores out of a context. */
export function emptied(context: AsyncResource): AsyncResource {
  for (const key of storesOf(context)) Reflect.set(context, key, undefined);
  return context;
}
