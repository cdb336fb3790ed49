import { attempt } from '../base/attempt.ts';

/** One of Node's C++ bindings, where Node has it and does not warn. Each caller can do without. */
export function internalBinding<Binding>(name: 'fs' | 'spawn_sync' | 'zlib'): Binding | undefined {
  const { binding } = process as { binding?: (name: string) => Binding };
  // Under --pending-deprecation, Node has replaced the function by one that warns.
  return binding?.name === 'binding' && !process.permission ? attempt(() => binding(name)) : undefined;
}
