/** One of Node's C++ bindings, where asking for it neither warns nor throws. */
export function internalBinding<Binding>(name: 'fs' | 'spawn_sync' | 'zlib'): Binding | undefined {
  const { binding } = process as { binding?: (name: string) => Binding };
  // Under --pending-deprecation, Node has replaced the function by one that warns.
  return binding?.name === 'binding' && !process.permission ? binding(name) : undefined;
}
