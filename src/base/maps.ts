interface Table<Key, Value> {
  get(key: Key): Value | undefined;
  set(key: Key, value: Value): unknown;
}

/** The value under `key`, which `create` makes if there is none. */
export function getOrAdd<Key, Value>(table: Table<Key, Value>, key: Key, create: () => NoInfer<Value>): Value {
  let value = table.get(key);
  if (value === undefined) table.set(key, (value = create()));
  return value;
}
