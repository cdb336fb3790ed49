import type { DualDeclaration } from '../dual/types.ts';
import type { Subject } from '../effects/types.ts';
import type { Format } from '../plan/types.ts';
import type { LeadingRequire } from '../syntax/preamble.ts';
import type { Shape } from '../syntax/shape.ts';
import type { Source } from '../syntax/source.ts';
import type { Content } from './content.ts';

/** One module that a scan has found. */
export class Unit implements Subject {
  id: string;
  readonly url: string;
  readonly file: string | undefined;
  format: Format;
  /** Its number in the scan, which is not its number in a plan. */
  index = -1;
  isEntry = false;
  /** Its package.json says that it has no side effects. */
  isTrusted = false;
  packageName: string | undefined;
  dual: DualDeclaration | undefined;
  content: Content | undefined;
  shape: Shape | undefined;
  awaits = false;
  /** Its requires, if they are known without its analysis. */
  requires: LeadingRequire[] | undefined;
  /** Why it cannot be loaded or linked. */
  error: unknown;

  constructor(url: string, file: string | undefined, format: Format) {
    this.id = this.url = url;
    this.file = file;
    this.format = format;
  }

  source(): Source | undefined {
    if (this.error !== undefined && !this.shape) return undefined;
    return this.format === 'module' || this.format === 'commonjs' ? this.content?.source(this.format) : undefined;
  }
}
