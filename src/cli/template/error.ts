import { demandloadError } from '../../base/errors.ts';
import { printable, widthOf } from '../text.ts';

/** A mistake in a template, at this offset of its text. */
export class Mistake extends Error {
  readonly at: number;

  constructor(message: string, at: number) {
    super(message);
    this.at = at;
  }
}

/** Turns a mistake that `work` throws into an error that shows the template and points at the column. */
export function pointingInto<T>(source: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof Mistake)) throw error;
    const before = source.slice(0, error.at);
    const lines = [`  ${source}`, `  ${' '.repeat(widthOf(printable(before)))}^`];
    const message = `in the template at column ${[...before].length + 1}: ${error.message}`;
    throw Object.assign(demandloadError('ERR_DEMANDLOAD_TEMPLATE', message), { lines });
  }
}
