// People see their code as they wrote it: in stack traces, failed assertions, uncaught errors and `String(fn)`.
import { shared } from '../base/shared.ts';
import { inPlaceOf } from '../base/wrap.ts';
import { asWritten, RewrittenScript, type Edits } from './rewritten-scripts.ts';
import { rewrittenScripts, wrapStackFormatter } from './stack-traces.ts';
import { correctUncaughtErrors } from './uncaught.ts';

/** Errors that pass through demandload need this before any module is rewritten. */
export function correctErrorReports(): void {
  wrapStackFormatter();
  correctUncaughtErrors(rewrittenScripts);
}

export function showAsWritten(name: string, text: string, edits: () => Edits): void {
  if (rewrittenScripts.size === 0) shared('toString', () => (wrapToString(), true));
  rewrittenScripts.set(name, new RewrittenScript(text, edits));
}

export function forgetScript(name: string): void {
  rewrittenScripts.delete(name);
}

function wrapToString(): void {
  const original = Function.prototype.toString;
  // As a method, it is no constructor.
  const { toString } = {
    toString(this: unknown): string {
      return asWritten(Reflect.apply(original, this === toString ? original : this, []), rewrittenScripts.values());
    },
  };
  // Under --frozen-intrinsics an assignment would throw.
  Reflect.defineProperty(Function.prototype, 'toString', { value: inPlaceOf(original, toString) });
}
