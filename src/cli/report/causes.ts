// Why each module ran, in a few kinds that can be summed.
import type { Reason } from '../../plan/types.ts';
import type { RecordedModule, Recording, Run } from './recording.ts';
import type { Cause } from './types.ts';

const OF_REASON: Record<NonNullable<Reason['kind']>, Cause> = {
  guess: 'guess',
  dragged: 'dragged',
  unread: 'cold',
  hook: 'hook',
};

/** By id, for the modules that the linker ran. Of several runs the first counts. */
export function causesOf(recording: Recording): Map<string, Cause> {
  const causes = new Map<string, Cause>();
  for (const run of recording.runs) {
    const module = recording.modules.get(run.id);
    if (!causes.has(run.id)) causes.set(run.id, (module && ownCause(module, recording)) ?? causeOfUse(run, causes));
  }
  return causes;
}

/** For a module that ran unseen: an addon, or one that Node's loader ran. */
export function causeOfUntimed(module: RecordedModule, recording: Recording): Cause {
  return ownCause(module, recording) ?? (recording.delegation !== undefined && module.format !== 'addon' ? 'hook' : 'used');
}

function ownCause({ id, isEntry, isEarly, reason }: RecordedModule, { settings, hooked }: Recording): Cause | undefined {
  if (isEntry) return 'used';
  if (settings.mode === 'eager') return 'effect';
  if (reason && (isEarly || reason.kind === 'unread')) return reason.kind ? OF_REASON[reason.kind] : 'effect';
  return hooked.has(id) ? 'hook' : undefined;
}

/** A use by a top level that was not itself asked for is on that module's account. */
function causeOfUse({ during }: Run, causes: Map<string, Cause>): Cause {
  return !during || causes.get(during.id) === 'used' ? 'used' : 'dragged';
}
