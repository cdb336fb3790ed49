// Makes functions and classes, and runs them.
import type { Class, Function as FunctionNode, Node } from 'estree';
import { getOrAdd } from '../base/maps.ts';
import { GLOBAL } from '../model/keys.ts';
import { varNames } from '../syntax/declarations.ts';
import type { CallSite } from './calls.ts';
import { checkUse } from './failures.ts';
import type { Interpreter } from './interpreter.ts';
import {
  ambient,
  asksForStrict,
  ITERATOR_ORIGIN,
  join,
  narrow,
  optionsOf,
  UNDEFINED,
  UNKNOWN,
  type Scope,
  type Thing,
  type Value,
} from './values.ts';

const MAX_DEPTH = 48;
const MAX_RECURSION = 2;
/** Running a function again on the same arguments shows nothing new after this many times. */
const MAX_REPEATS = 2;
/** A result is of no use as a function unless it is certain, so a maker of functions gets more runs. */
const MAX_REPEATS_OF_MAKER = 8;

const hoistedVars = new WeakMap<Node, string[]>();

interface Run {
  count: number;
  result: Value;
}

export interface Frame {
  site: CallSite;
  /** Its body does not begin with the call. */
  isGenerator?: boolean;
  result: Value | undefined;
  yielded?: Value;
}

export class Functions {
  /** The call that is being run; undefined at the top level. */
  frame: Frame | undefined;
  readonly #run: Interpreter;
  readonly #active: Node[] = [];
  readonly #history = new Map<Thing, Map<string, Run>>();

  constructor(interpreter: Interpreter) {
    this.#run = interpreter;
  }

  create(node: FunctionNode, outer: Scope): Thing {
    const fn = this.#run.heap.create();
    const ownName = node.type === 'FunctionExpression' ? node.id?.name : undefined;
    const scope = ownName ? this.#run.innerScope(outer) : outer;
    if (ownName) this.#run.heap.variables.declare(scope, ownName, fn);
    fn.behaviour = { kind: 'function', node, scope };
    return fn;
  }

  createClass(node: Class, outer: Scope): Thing {
    const { heap, expressions, statements } = this.#run;
    const scope = this.#run.innerScope(outer);
    const [fn, prototype] = [heap.create(), heap.create()];
    scope.superclass = node.superClass ? expressions.evaluate(node.superClass, outer) : undefined;
    if (scope.superclass && node.superClass?.type !== 'Literal') checkUse(this.#run.ledger, scope.superclass, 'extends', outer);
    scope.self = fn;
    scope.isStrict = true;
    fn.behaviour = { kind: 'class', node, scope };
    fn.prototype = scope.superclass;
    prototype.prototype = scope.superclass && heap.get(scope.superclass, 'prototype');
    fn.properties.set('prototype', { value: prototype, isHidden: true });
    prototype.properties.set('constructor', { value: fn, isHidden: true });
    if (node.id) heap.variables.declare(scope, node.id.name, fn);
    for (const member of node.body.body) {
      if (member.type !== 'MethodDefinition' || member.kind === 'constructor') continue;
      const [holder, key] = [member.static ? fn : prototype, expressions.key(member.key, member.computed, scope)];
      const value = this.create(member.value, scope);
      if (member.kind === 'set') heap.defineSetter(holder, key, value);
      else heap.define(holder, key, { value, isAccessor: member.kind === 'get', isHidden: true });
    }
    for (const member of node.body.body) {
      if (member.type === 'StaticBlock') statements.runBody(member.body, this.#run.innerScope(scope));
      else if (member.type === 'PropertyDefinition' && member.static) this.#initialiseField(member, fn, scope);
    }
    return fn;
  }

  #initialiseField(field: Node & { type: 'PropertyDefinition' }, self: Value, scope: Scope): void {
    const { heap, expressions } = this.#run;
    heap.set(
      self,
      expressions.key(field.key, field.computed, scope),
      field.value ? expressions.evaluate(field.value, scope) : UNDEFINED,
    );
  }

  instantiate(fn: Thing, args: Value[], site: CallSite): Value {
    const instance = this.#run.heap.create();
    instance.prototype = this.#run.heap.get(fn, 'prototype');
    const { methodKeys } = (fn.behaviour as { scope: Scope }).scope.module.source.survey.later;
    if (methodKeys.size > 0) instance.methodKeys = methodKeys;
    const result = this.#run.calls.call(fn, instance, args, site.isDiscarded ? { ...site, isDiscarded: false } : site);
    if (!optionsOf(result).some((option) => option.kind === 'thing')) return instance;
    const returned = narrow(result, (option) => option.kind === 'thing');
    return returned === result ? result : join(instance, returned);
  }

  run(fn: Thing, self: Value, args: Value[], site: CallSite): Value {
    const { behaviour } = fn;
    if (behaviour?.kind !== 'function' && behaviour?.kind !== 'class') return UNKNOWN;
    const signature = `${site.isDiscarded} ${[self, ...args].map(signatureOf).join()}`;
    const history = getOrAdd(this.#history, fn, () => new Map());
    const earlier = getOrAdd(history, signature, (): Run => ({ count: 0, result: UNKNOWN }));
    // A bundle's own `require` recurses deeply, but on a new name each time.
    const isNewName = args.length === 1 && args[0].kind === 'literal' && earlier.count === 0;
    const isRecursing =
      !isNewName && this.#active.filter((node) => node === behaviour.node).length >= MAX_RECURSION && !this.#isFresh(fn, args);
    if (this.#run.flow.isCertain && earlier.count > 0 && this.#active.includes(behaviour.node))
      this.#run.ledger.doubt('recurses without end', site.scope);
    if (isRecursing) for (const argument of args) this.#run.heap.escape(argument);
    const isMaker = earlier.result.kind === 'thing' && earlier.result.behaviour !== undefined;
    if (isRecursing || earlier.count++ >= (isMaker ? MAX_REPEATS_OF_MAKER : MAX_REPEATS)) {
      this.#run.ledger.noteUnseen();
      return join(earlier.result, UNKNOWN);
    }
    if (this.#active.length >= MAX_DEPTH || this.#run.isExhausted(behaviour.scope.module)) return this.#run.giveUp();

    const outer = this.frame;
    const frame: Frame = (this.frame = { site, result: undefined });
    this.#active.push(behaviour.node);
    this.#run.flow.call(() => {
      if (behaviour.kind === 'class') this.#runConstructor(behaviour.node, behaviour.scope, self, args, frame);
      else this.#runBody(behaviour.node, behaviour.scope, self, args, frame);
    });
    this.#active.pop();
    this.frame = outer;
    return (earlier.result = frame.result ?? UNDEFINED);
  }

  noteYield(value: Value): void {
    if (this.frame) this.frame.yielded = join(this.frame.yielded, value);
    this.#run.flow.suspend();
  }

  /** One of many closures over the same code, each called once, as the module wrappers of a bundle are. */
  #isFresh(fn: Thing, args: Value[]): boolean {
    return args.length === 0 && this.#history.get(fn)?.size === 1;
  }

  #runConstructor(node: Class, classScope: Scope, self: Value, args: Value[], frame: Frame): void {
    const scope = Object.assign(this.#run.innerScope(classScope), { self });
    const constructor = node.body.body.find((member) => member.type === 'MethodDefinition' && member.kind === 'constructor');
    if (!constructor && scope.superclass) this.#run.calls.callSuper(scope.superclass, self, args, { scope, isDiscarded: false });
    for (const member of node.body.body)
      if (member.type === 'PropertyDefinition' && !member.static) this.#initialiseField(member, self, scope);
    if (constructor?.type === 'MethodDefinition') this.#runBody(constructor.value, scope, self, args, frame);
  }

  #runBody(node: FunctionNode, outer: Scope, self: Value, args: Value[], frame: Frame): void {
    const { heap, expressions, statements, patterns, flow } = this.#run;
    const scope = this.#run.innerScope(outer);
    scope.fn = node;
    scope.isStrict ||= node.body.type === 'BlockStatement' && asksForStrict(node.body.body);
    if (node.type !== 'ArrowFunctionExpression') {
      scope.self = self.kind === 'literal' && self.value == null && !scope.isStrict ? ambient(GLOBAL) : self;
      heap.variables.declare(scope, 'arguments', heap.array(args));
    }
    frame.isGenerator = node.generator;
    if (node.generator) flow.suspend();
    node.params.forEach((parameter, index) => {
      patterns.bind(
        parameter,
        parameter.type === 'RestElement' ? heap.array(args.slice(index)) : (args[index] ?? UNDEFINED),
        scope,
        'declare',
      );
    });
    if (node.body.type !== 'BlockStatement') frame.result = expressions.evaluate(node.body, scope, frame.site.isDiscarded);
    else if (statements.runBody(node.body.body, scope, varsOf(node.body))) frame.result = join(frame.result, UNDEFINED);
    if (node.generator) frame.result = Object.assign(heap.opaque(), { origin: ITERATOR_ORIGIN, rest: frame.yielded });
    else if (node.async) {
      heap.settleWith(frame.result);
      frame.result = join(frame.result, UNKNOWN);
    }
  }
}

function varsOf(body: Node & { type: 'BlockStatement' }): string[] {
  return getOrAdd(hoistedVars, body, () => varNames(body.body));
}

function signatureOf(value: Value): string {
  switch (value.kind) {
    case 'literal':
      return typeof value.value === 'string' ? JSON.stringify(value.value) : String(value.value);
    case 'thing':
      return value.isVague ? `?${value.owner}` : value.owner + value.label;
    case 'choice':
      return value.options.map(signatureOf).join('|');
    default:
      return value.kind === 'ambient' ? value.path : '?';
  }
}
