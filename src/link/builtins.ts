// The named exports of a built-in are the values that it had when it was first imported, until
// `syncBuiltinESMExports` renews them. A built-in that is deferred is copied the moment that anyone loads it.
import { isDeferrableBuiltin, SLOW_EXPORTS } from '../node/builtins.ts';

type Descriptors = Record<string, PropertyDescriptor | undefined>;

const { getBuiltinModule } = process;
const copies = new Map<string, Descriptors | undefined>();
const loaded = new Set<string>();
const onLoad: ((id: string) => void)[] = [];
const onSync: (() => void)[] = [];

/** For each built-in, a plan gives those of its slow exports that the plan may read. */
export function bindBuiltins(builtins: Record<string, string[]>): void {
  for (const id of Object.keys(builtins)) {
    if (!copies.has(id)) {
      copies.set(id, undefined);
      if (loaded.has(id) || !isDeferrableBuiltin(id)) copy(id);
    }
    for (const name of builtins[id]) descriptorOf(id, name);
  }
}

function copy(id: string): void {
  const exports = getBuiltinModule(id)!;
  const slow = SLOW_EXPORTS[id]?.filter((name) => !copies.get(id)?.[name]);
  const descriptors: Descriptors = slow ? {} : Object.getOwnPropertyDescriptors(exports);
  if (slow)
    for (const name of Object.keys(exports))
      if (!slow.includes(name)) descriptors[name] = Object.getOwnPropertyDescriptor(exports, name);
  copies.set(id, descriptors);
}

function descriptorOf(id: string, name: string): PropertyDescriptor | undefined {
  return (copies.get(id)![name] ??= Object.getOwnPropertyDescriptor(getBuiltinModule(id), name));
}

export function isBuiltinLoaded(id: string): boolean {
  return loaded.has(id);
}

export function noteBuiltinLoaded(id: string): void {
  if (loaded.size === loaded.add(id).size) return;
  if (copies.has(id) && !copies.get(id)) copy(id);
  for (const listener of onLoad) listener(id);
}

export function whenBuiltinLoads(listener: (id: string) => void): void {
  onLoad.push(listener);
}

export function builtinReader(id: string): (name: string) => unknown {
  const exports = getBuiltinModule(id);
  if (!copies.has(id)) copies.set(id, undefined);
  if (!copies.get(id)) copy(id);
  noteBuiltinLoaded(id);
  return (name) => (name === 'default' ? exports : valueOf(descriptorOf(id, name), exports));
}

/** A getter is called at the first use, because calling it may load another module. */
export function valueOf(descriptor: PropertyDescriptor | undefined, holder: unknown): unknown {
  if (descriptor?.get) {
    const { get } = descriptor;
    descriptor.value = get.call(holder);
    descriptor.get = undefined;
  }
  return descriptor?.value;
}

export function whenBuiltinsSync(listener: () => void): void {
  onSync.push(listener);
}

export function syncBuiltins(): void {
  for (const [id, descriptors] of copies) if (descriptors) copy(id);
  for (const listener of [...onSync]) listener();
}
