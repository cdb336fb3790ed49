// When a program ends with a top-level `await` unsettled, Node names its line. Node itself would name that of a facade.
import { LINE_BREAK } from '../base/lines.ts';
import { inPlaceOf } from '../base/wrap.ts';
import type { Linker } from '../run/linker.ts';
import { ModuleLink } from '../run/module-link.ts';
import type { Plan } from '../run/records.ts';
import { namesUnsettledAwait } from '../node/features.ts';
import { hasFlag } from '../node/flags.ts';
import { realFs } from '../node/fs.ts';
import { rawCallSites } from '../node/stack-traces.ts';

const UNSETTLED_AWAIT = 13;
const STANDARD_ERROR = 2;
const { nextTick } = process;

/**
 * Settles as `run`, which runs the entry's graph, does. If the event loop empties first it resolves, so that Node finds nothing
 * unsettled, and the program is ended here in Node's way unless a `beforeExit` listener gets it going again.
 */
export function watchForUnsettled(linker: Linker, plan: Plan, run: () => Promise<void>): Promise<void> {
  return new Promise((resolve, reject) => {
    let isSettled = false;
    let fail = reject;
    const onIdle = (): void => {
      fail = throwUncaught;
      resolve();
      const emit = process.emit as (...args: unknown[]) => boolean;
      process.emit = inPlaceOf(emit, function (this: unknown, ...args: unknown[]) {
        if (args[0] !== 'exit' || isSettled || process.exitCode || isCalledByExit()) return emit.apply(this, args);
        if (namesUnsettledAwait && !hasFlag('--no-warnings')) realFs.writeSync(STANDARD_ERROR, describeStalled(linker, plan));
        return emit.call(this, 'exit', (process.exitCode = UNSETTLED_AWAIT));
      }) as typeof process.emit;
    };
    process.once('beforeExit', onIdle);
    const settle = (finish: () => void): void => {
      isSettled = true;
      process.off('beforeExit', onIdle);
      finish();
    };
    run().then(
      () => settle(resolve),
      (error) => settle(() => fail(error)),
    );
  });
}

function isCalledByExit(): boolean {
  return rawCallSites(10).some((site) => site.getFunctionName() === 'exit' && site.getFileName()?.startsWith('node:'));
}

export function throwUncaught(error: unknown): void {
  nextTick(() => {
    throw error;
  });
}

function describeStalled({ code }: Linker, plan: Plan): string {
  const warnings = (plan.header.steps ?? []).map(([index]) => {
    const { link, node, state } = plan.record(index);
    if (state !== 'running' || !(link instanceof ModuleLink)) return '';
    const text = code.textOf(node);
    const before = text.slice(0, link.lastAwait).split(LINE_BREAK);
    const indent = before[before.length - 1].replace(/[^\t]/g, ' ');
    const line = text.split(LINE_BREAK)[before.length - 1];
    return `Warning: Detected unsettled top-level await at ${node.id}:${before.length}\n${line}\n${indent}^\n\n\n\n`;
  });
  return warnings.join('');
}
