import path from 'node:path';
import { rawCallSites } from '../node/stack-traces.ts';

const FRAMES = 60;
/** The linker's functions that carry out a deferred `require`, and that run a top level. */
const FIRES_REQUIRE = 'fire';
const RUNS_MODULE = 'running';

/** `file:line` of the code that is using a module. Rewriting moves columns, but no lines. */
export function usePosition(): string | undefined {
  let found: NodeJS.CallSite | undefined;
  let isDeferredRequire = false;
  for (const site of rawCallSites(FRAMES)) {
    const file = site.getFileName();
    if (!file || file.startsWith('node:')) continue;
    if (file.startsWith(import.meta.dirname + path.sep)) {
      const name = site.getFunctionName();
      // What lies beyond the start of the user's own top level led to that module, not to this one.
      if (name === RUNS_MODULE && found) break;
      if (name === FIRES_REQUIRE && !isDeferredRequire) {
        // The frame before was the `require` itself, at its own line. The use is further out.
        found = undefined;
        isDeferredRequire = true;
      }
    } else if (!found || (isDeferredRequire && isReexport(found))) {
      found = site;
    } else {
      break;
    }
  }
  return found && `${found.getFileName()}:${found.getLineNumber()}`;
}

/** A compiled barrel hands its names on through getters. */
function isReexport(site: NodeJS.CallSite): boolean {
  return /^get( |$)/.test(site.getFunctionName() ?? '');
}
