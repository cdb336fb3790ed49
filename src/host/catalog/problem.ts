import type { Problem } from './format.ts';

/** Thrown for a fault of one extension, which must not stop the others. */
export class ProblemError extends Error {
  readonly kind: Problem['kind'];

  constructor(kind: Problem['kind'], text: string) {
    super(text);
    this.kind = kind;
  }
}
