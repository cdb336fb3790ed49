// The stores of every AsyncLocalStorage, as an AsyncResource copies them when it is made.
import type { AsyncResource } from 'node:async_hooks';

const { getBuiltinModule, moduleLoadList } = process as typeof process & { moduleLoadList: string[] };
const { getOwnPropertySymbols } = Object;
const OPTIONS = { requireManualDestroy: true };

/** Up to Node 22 each storage has a symbol of its own. Later, one symbol holds them all. */
function storesOf(resource: AsyncResource): symbol[] {
  return getOwnPropertySymbols(resource).filter(
    (key) =>
      (resource as never)[key] !== undefined && (key.description === 'kResourceStore' || key.description === 'context_frame'),
  );
}

/** Undefined where no store is set. */
export function currentContext(): AsyncResource | undefined {
  if (!moduleLoadList.includes('NativeModule async_hooks')) return undefined;
  const resource = new (getBuiltinModule('node:async_hooks').AsyncResource)('demandload', OPTIONS);
  return storesOf(resource).length > 0 ? resource : undefined;
}

/** Takes the stores out of a context. */
export function emptied(context: AsyncResource): AsyncResource {
  for (const key of storesOf(context)) Reflect.set(context, key, undefined);
  return context;
}
