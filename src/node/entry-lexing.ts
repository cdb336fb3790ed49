// Under `--import`, Node 20 reads a CommonJS entry and lexes it in JavaScript for the names of its exports, which no one
// uses. That takes 30 ms for each megabyte.
import { internalBinding } from './binding.ts';
import { rawCallSites } from './stack-traces.ts';

type ReadFile = (path: unknown, flags: unknown) => string;

/** Has Node's next read see an empty text, if it is that one and `isStartedByUs` agrees. */
export function spareEntryLexing(isStartedByUs: (path: unknown) => boolean): void {
  const binding = internalBinding<{ readFileUtf8?: ReadFile }>('fs');
  const original = binding?.readFileUtf8;
  if (!original) return;
  binding.readFileUtf8 = (path, flags) => {
    binding.readFileUtf8 = original;
    const isForLexer = rawCallSites(4).some((site) => site.getFunctionName() === 'commonjsStrategy');
    return isForLexer && isStartedByUs(path) ? '' : original.call(binding, path, flags);
  };
}
