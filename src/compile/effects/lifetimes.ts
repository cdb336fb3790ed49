// The survey lists what functions may change later by name alone. This tells which variables no later code can reach.
import type { Function as FunctionNode, Node } from 'estree';
import { getOrAdd } from '../../base/maps.ts';
import { firstIndex } from '../../base/search.ts';
import { isFunction } from '../syntax/parse.ts';
import type { Source } from '../syntax/source.ts';
import type { Reference } from '../syntax/survey.ts';
import { localKey } from '../syntax/walk.ts';
import type { Scope } from './things.ts';

/** A longer function is not searched, and is taken to keep all that it names. */
const MAX_SEARCHED = 8192;

const closuresByFunction = new WeakMap<Node, Node[]>();
const lifetimesBySource = new WeakMap<Source, TopLevelLifetimes>();

/** The functions and classes directly inside a function. */
function closuresOf(fn: FunctionNode): Node[] {
  const inside = (node: Node): Node[] => {
    if (node !== fn && (isFunction(node) || node.type === 'FunctionDeclaration' || node.type === 'ClassBody')) return [node];
    return Object.values(node)
      .flat()
      .flatMap((child) => (typeof (child as Node | null)?.type === 'string' ? inside(child as Node) : []));
  };
  return getOrAdd(closuresByFunction, fn, () => inside(fn));
}

/** `table.name` or `new table.Kind()`, as against an assignment, a method call or an argument. */
function isOnlyRead({ node, chain }: Reference): boolean {
  const isConstructed = chain.node.type === 'NewExpression';
  let step: Node = chain.node.type === 'NewExpression' ? chain.node.callee : chain.node;
  if (!isConstructed && (step === node || chain.parent.type === 'CallExpression')) return false;
  while (step.type === 'MemberExpression') step = step.object;
  return step === node;
}

/** Which uses of a module's top-level names are over when its top level is. */
class TopLevelLifetimes {
  readonly #source: Source;
  readonly #references = new Map<string, Reference[]>();
  /** The plain functions that the top level names and does not export, in the order of the text. */
  readonly #helpers: [name: string, fn: FunctionNode][] = [];
  readonly #spent = new Map<string, boolean>();
  readonly #changed = new Map<string, boolean>();
  readonly #assigned = new Map<string, boolean>();

  constructor(source: Source) {
    this.#source = source;
    for (const reference of source.survey.references) getOrAdd(this.#references, reference.node.name, () => []).push(reference);
    for (const statement of source.program.body) {
      if (statement.type === 'FunctionDeclaration') this.#addHelper(statement.id, statement);
      if (statement.type === 'VariableDeclaration')
        for (const { id, init } of statement.declarations) if (isFunction(init)) this.#addHelper(id, init as FunctionNode);
    }
  }

  #addHelper(id: Node, fn: FunctionNode): void {
    const hasSecondName = fn.type === 'FunctionExpression' && fn.id;
    if (id.type !== 'Identifier' || fn.async || fn.generator || hasSecondName || fn.end - fn.start > MAX_SEARCHED) return;
    if (!this.#source.bindings.locals.has(id.name)) this.#helpers.push([id.name, fn]);
  }

  /** Uses of globals, and of the names that Node gives to CommonJS, are not listed. */
  isChangedLater(name: string): boolean {
    if (!this.#references.has(name)) return true;
    return getOrAdd(this.#changed, name, () => this.#referencesTo(name).some((use) => !isOnlyRead(use) && this.#isLater(use)));
  }

  isAssignedLater(name: string): boolean {
    return getOrAdd(this.#assigned, name, () => this.#referencesTo(name).some((use) => use.writer && this.#isLater(use)));
  }

  #referencesTo(name: string): Reference[] {
    return this.#references.get(name) ?? [];
  }

  #isLater({ node, isInFunction }: Reference): boolean {
    if (!isInFunction) return false;
    const helpers = this.#helpers;
    const [name, fn] = helpers[firstIndex(helpers.length, (at) => helpers[at][1].end > node.start)] ?? [];
    if (!fn || fn.start > node.start || !this.#isSpent(name)) return true;
    return closuresOf(fn).some(({ start, end }) => start <= node.start && node.start < end);
  }

  /** A function that is only ever called by name, and only while the top level runs. One that recurses does not count. */
  #isSpent(name: string): boolean {
    if (!this.#spent.has(name)) {
      const isCallNow = (use: Reference): boolean =>
        use.parent.type === 'CallExpression' && use.parent.callee === use.node && !this.#isLater(use);
      this.#spent.set(name, false).set(name, this.#referencesTo(name).every(isCallNow));
    }
    return this.#spent.get(name) === true;
  }
}

function lifetimesOf(source: Source): TopLevelLifetimes | undefined {
  if (source.survey.directEvals.length > 0) return undefined;
  return getOrAdd(lifetimesBySource, source, () => new TopLevelLifetimes(source));
}

/** Whether code that runs after a top level has ended may change the object of one of its variables, through that name. */
export function isChangedLater({ module }: Scope, name: string): boolean {
  return lifetimesOf(module.source)?.isChangedLater(name) ?? true;
}

/** Whether code that runs after its scope has ended may assign to a variable. */
export function isAssignedLater({ module, parent, fn }: Scope, name: string): boolean {
  if (!module.source.survey.later.assigned.has(localKey(fn, name))) return false;
  return parent !== undefined || (lifetimesOf(module.source)?.isAssignedLater(name) ?? true);
}
