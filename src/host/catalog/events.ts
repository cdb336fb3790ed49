/**
 * Which extensions each event activates. It is a hash table whose buckets are JSON text, because parsing one object
 * with a key per command would be the largest cost of a start that grows with the extensions.
 */
export type EventIndex = string[];

type Row = [event: string, ...extensions: number[]];

const EVENTS_PER_BUCKET = 8;

export function encodeEvents(events: Map<string, number[]>): EventIndex {
  const buckets = Array.from({ length: Math.floor(events.size / EVENTS_PER_BUCKET) + 1 }, (): Row[] => []);
  for (const [event, extensions] of events) buckets[hash(event) % buckets.length].push([event, ...extensions]);
  return buckets.map((rows) => JSON.stringify(rows));
}

export function lookUpEvent(index: EventIndex, event: string): number[] {
  const rows: Row[] = JSON.parse(index[hash(event) % index.length]);
  const [, ...extensions] = rows.find(([name]) => name === event) ?? [event];
  return extensions;
}

/** FNV-1a. */
function hash(text: string): number {
  let value = 0x811c9dc5;
  for (let index = 0; index < text.length; index++) value = Math.imul(value ^ text.charCodeAt(index), 0x01000193);
  return value >>> 0;
}
