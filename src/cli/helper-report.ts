import { isHelperRunning, readHelperNote } from '../cache/helper-state.ts';
import { shortPath } from './files.ts';
import { plural } from './text.ts';

/** What the helper of a cache is doing, or last did; undefined if there has been none. */
export function describeHelper(directory: string): { state: 'running' | 'done' | 'failed'; remark: string } | undefined {
  if (isHelperRunning(directory)) return { state: 'running', remark: 'it is analysing packages for the next start' };
  const note = readHelperNote(directory);
  if (!note) return undefined;
  const { time, seconds, entry, plans, modules, failure } = note;
  const work = `${plural(plans, 'plan')} of ${plural(modules, 'module')}${entry === undefined ? '' : ` for ${shortPath(entry)}`}`;
  const when = new Date(time).toISOString();
  if (failure === undefined) return { state: 'done', remark: `it made ${work} in ${seconds.toFixed(1)} s, ending at ${when}` };
  const advice = 'It is tried again after an hour; "demandload warm" does its work now';
  return { state: 'failed', remark: `${failure}, at ${when}, after ${work}. ${advice}` };
}
