// The value of a JSON module.
import { attempt } from '../../base/attempt.ts';
import type { Interpreter } from './interpreter.ts';
import { bagOf } from './lists.ts';
import { MAX_ROUTE } from './routes.ts';
import { ARRAY_PROTOTYPE, Property, Thing, type List, type Subject } from './things.ts';
import { join, joinAll, literal, PRIMITIVE, STRING, type Primitive, type Value } from './values.ts';

/** A longer file is not read. Nor is one of the program's own, so that an edit of it leaves all verdicts as they are. */
const MAX_READ = 16 * 1024;

export function valueOfJson(subject: Subject, { heap, flow }: Interpreter): Value {
  let count = 0;
  const create = (route: string[], list?: List): Thing =>
    Object.assign(
      new Thing(subject.id, String(count++), flow.trunk),
      route.length <= MAX_ROUTE && { route },
      list && { brand: 'Array', prototype: ARRAY_PROTOTYPE, list },
    );
  const valueOf = (data: unknown, route: string[]): Value => {
    if (Object(data) !== data) return literal(data as Primitive);
    if (Array.isArray(data))
      return create(route, { items: data.map((item, at) => valueOf(item, [...route, `${at}`])), isExact: true });
    const object = create(route);
    for (const [key, member] of Object.entries(data as object))
      object.properties.set(key, new Property(valueOf(member, [...route, key]), flow.trunk));
    return object;
  };
  const exact =
    subject.isOwn || subject.text.length > MAX_READ ? undefined : attempt(() => valueOf(JSON.parse(subject.text), []));
  if (exact) return exact;
  // One object and one array stand for all that it holds.
  const [object, array] = [create([]), create([], bagOf())];
  const data = joinAll([PRIMITIVE, object, array]);
  object.isSummary = array.isSummary = true;
  array.list!.items.push(data);
  heap.storeAnywhere(object, STRING, { value: data });
  return join(object, array);
}
