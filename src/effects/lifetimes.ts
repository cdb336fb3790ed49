// The survey lists what functions may change later by name alone. This tells which variables no later code can reach.
import type { Function as FunctionNode, Node } from 'estree';
import { getOrAdd } from '../base/maps.ts';
import { firstIndex } from '../base/search.ts';
import { isFunction, memberKey } from '../syntax/parse.ts';
import type { Source } from '../syntax/source.ts';
import type { Reference } from '../syntax/survey.ts';
import type { Scope } from './values.ts';

/** A longer function is not searched, and is taken to keep all that it names. */
const MAX_SEARCHED = 8192;

interface Closures {
  /** The functions and classes directly inside a function. */
  nodes: Node[];
  /** Every name in them. */
  names: Set<string>;
}

const closuresByFunction = new WeakMap<Node, Closures>();
const lifetimesBySource = new WeakMap<Source, TopLevelLifetimes>();

function closuresOf(fn: FunctionNode): Closures {
  return getOrAdd(closuresByFunction, fn, () => {
    const found: Closures = { nodes: [], names: new Set() };
    const visit = (node: Node, isInside: boolean): void => {
      if (node.type === 'Identifier') return void (isInside && found.names.add(node.name));
      const opens = !isInside && node !== fn && (isFunction(node) || /^(FunctionDeclaration|ClassBody)$/.test(node.type));
      if (opens) found.nodes.push(node);
      for (const child of Object.values(node).flat())
        if (typeof (child as Node | null)?.type === 'string') visit(child as Node, isInside || opens);
    };
    visit(fn, false);
    return found;
  });
}

/** `table.name` or `new table.Kind()`, as against an assignment, a method call or an argument. */
function isOnlyRead({ node, chain }: Reference): boolean {
  const isConstructed = chain.node.type === 'NewExpression';
  let step: Node = chain.node.type === 'NewExpression' ? chain.node.callee : chain.node;
  if (!isConstructed && (step === node || chain.parent.type === 'CallExpression')) return false;
  while (step.type === 'MemberExpression') step = step.object;
  return step === node;
}

/** The `sort` of `name.sort(…)`. */
function methodOf({ node, parent, grandparent }: Reference): string | undefined {
  const isCalled = grandparent?.type === 'CallExpression' && grandparent.callee === parent;
  return isCalled && parent.type === 'MemberExpression' && parent.object === node ? memberKey(parent) : undefined;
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

  /** The methods that later code calls on a name; undefined if it does more with it than that and reading. */
  methodsCalledLater(name: string): string[] | undefined {
    const uses = this.#references.get(name)?.filter((use) => !isOnlyRead(use) && this.#isLater(use));
    const methods = uses?.map(methodOf);
    return methods?.every((method) => method !== undefined) ? methods : undefined;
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
    return closuresOf(fn).nodes.some(({ start, end }) => start <= node.start && node.start < end);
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

/** Whether code that runs after its scope has ended may change a variable's object through its name. */
export function isChangedLater(scope: Scope, name: string): boolean {
  if (!scope.parent) return lifetimesOf(scope.module.source)?.isChangedLater(name) ?? true;
  const { fn } = scope;
  return !fn || fn.end - fn.start > MAX_SEARCHED || closuresOf(fn).names.has(name);
}

export function isAssignedLater(scope: Scope, name: string): boolean {
  return scope.parent ? isChangedLater(scope, name) : (lifetimesOf(scope.module.source)?.isAssignedLater(name) ?? true);
}

export function methodsCalledLater({ module }: Scope, name: string): string[] | undefined {
  return lifetimesOf(module.source)?.methodsCalledLater(name);
}
