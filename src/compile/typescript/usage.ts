import type { Identifier, Node, Program } from 'estree';
import { hasUsingDeclarations } from '../../node/resolver-features.ts';
import { Walker, type Visitor } from '../syntax/walk.ts';

const COMMON_NAMES = ['require', 'module', 'exports', '__filename', '__dirname'];

/** What a file uses that decides how it is compiled. */
export class Usage implements Visitor {
  /** It has syntax that this Node cannot run. */
  isTooNew = false;
  hasFields = false;
  readonly #used = new Set<string>();
  readonly #tested = new Set<string>();
  readonly #walker: Walker;

  constructor(program: Program) {
    this.#walker = new Walker(program, this);
    this.#walker.visitAll(program.body);
  }

  /** The variables of CommonJS that it takes for granted. Code that tests for one is written for both formats. */
  get commonNames(): string[] {
    return this.#tested.size > 0 && [...this.#used].every((name) => this.#tested.has(name) || name === 'exports')
      ? []
      : [...this.#used, ...this.#tested];
  }

  identifier({ name }: Identifier): void {
    if (!COMMON_NAMES.includes(name) || this.#walker.scopeOf(name)) return;
    const parent = this.#walker.ancestors.at(-1);
    (parent?.type === 'UnaryExpression' && parent.operator === 'typeof' ? this.#tested : this.#used).add(name);
  }

  propertyWrite(): void {}

  enter(node: Node): void {
    const { decorators } = node as { decorators?: unknown[] };
    const isUsing = node.type === 'VariableDeclaration' && node.kind.endsWith('using');
    if (decorators?.length || (node.type as string) === 'AccessorProperty' || (isUsing && !hasUsingDeclarations))
      this.isTooNew = true;
    if (node.type === 'PropertyDefinition') this.hasFields = true;
  }
}
