const KEY = Symbol.for('demandload');

type Slots = Record<string, unknown>;

/**
 * The one value of this name in this thread. Each bundle has its own copy of the modules that it imports,
 * so state that two bundles need lives here.
 */
export function shared<T>(name: string, create: () => T): T {
  const holder = process as unknown as Record<symbol, Slots>;
  if (!holder[KEY]) Object.defineProperty(process, KEY, { value: Object.create(null) });
  return (holder[KEY][name] ??= create()) as T;
}
