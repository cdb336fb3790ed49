import { Attachments } from './attachments.ts';
import type { Extension } from './extension.ts';
import { describeThrown, type Reporter } from './reporter.ts';
import type { Handler } from './types.ts';

export class Hooks {
  readonly #hooks = new Attachments<{ owner: Extension; run?: Handler }>();
  readonly #reporter: Reporter;

  constructor(reporter: Reporter) {
    this.#reporter = reporter;
  }

  add(owner: Extension, event: string, run: Handler): () => void {
    const hook: { owner: Extension; run?: Handler } = { owner, run };
    const remove = this.#hooks.add(event, hook);
    return () => {
      // A call that is under way still has the hook in its list.
      hook.run = undefined;
      remove();
    };
  }

  /** Calls the hooks one after another, and gives the results of those that succeed. */
  async call(event: string, args: unknown[]): Promise<unknown[]> {
    const results = [];
    for (const { owner, run } of this.#hooks.get(event)) {
      try {
        if (run) results.push(await run(...args));
      } catch (cause) {
        const error = owner.errorOf('HOOK', `its hook on "${event}" failed: ${describeThrown(cause)}`, { cause });
        if (owner.about.required) throw error;
        this.#reporter.warn(error);
        this.#reporter.check();
      }
    }
    return results;
  }
}
