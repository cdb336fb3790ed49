import type { Store } from '../../cache/store.ts';
import type { Subject } from '../effects/things.ts';
import type { DualDeclaration } from '../../plan/dual.ts';
import type { Format, Resolved } from '../../plan/types.ts';
import type { Shape } from '../syntax/shape.ts';
import type { Source } from '../syntax/source.ts';
import type { Content } from './content.ts';

export type RequestKind = 'import' | 'require';

/** The modules of a scan, and the way from one to another. */
export interface Finder {
  readonly all: Unit[];
  readonly store: Store;
  find(parent: Resolved, specifier: string, kind: RequestKind): Unit | Error;
}

/** One module that a scan has found. */
export class Unit implements Subject {
  id: string;
  readonly url: string;
  readonly file: string | undefined;
  format: Format;
  /** Its number in the scan, which is not its number in a plan. */
  index = -1;
  isEntry = false;
  isRoot = false;
  /** It lies outside node_modules, or in the package that holds the entry. */
  isOwn = false;
  /** Its package.json says that it has no side effects. */
  isTrusted = false;
  /** It is installed, and the budget has no room for its analysis. */
  isUnread = false;
  /** It is unread, and left to Node's loader with all that it imports. */
  isForNode = false;
  packageName: string | undefined;
  dual: DualDeclaration | undefined;
  content: Content | undefined;
  shape: Shape | undefined;
  awaits = false;
  /** Why it cannot be loaded or linked. */
  error: unknown;

  constructor(url: string, file: string | undefined, format: Format) {
    this.id = this.url = url;
    this.file = file;
    this.format = format;
  }

  /** Empty for a module that is not read as text. */
  get text(): string {
    return this.content?.text ?? '';
  }

  source(): Source | undefined {
    if (this.error !== undefined && !this.shape) return undefined;
    return this.format === 'module' || this.format === 'commonjs' ? this.content?.source(this.format) : undefined;
  }
}
