// Makes functions, and runs them.
import type { Function as FunctionNode, Node } from 'estree';
import { getOrAdd } from '../../base/maps.ts';
import { GLOBAL } from '../../plan/keys.ts';
import { varNames } from '../syntax/declarations.ts';
import type { Branch, Target } from './flow.ts';
import type { Interpreter } from './interpreter.ts';
import { resolveWith } from './models/functions.ts';
import { box } from './models/objects.ts';
import { isNullish, isPrimitive } from './operators.ts';
import { asksForStrict, OBJECT_PROTOTYPE, Property, Thing, type Activation, type Module, type Scope } from './things.ts';
import {
  ambient,
  ANYTHING,
  BUILT,
  isNullishLiteral,
  join,
  literal,
  mapOptions,
  NOTHING,
  NUMBER,
  optionsOf,
  STRING,
  symbolKey,
  UNDEFINED,
  type Arguments,
  type Single,
  type Value,
} from './values.ts';
import { isVouchedFunction } from './vouching.ts';

const THE_GLOBAL = ambient(GLOBAL);
const MAX_DEPTH = 64;
/** How often a function may call itself on arguments of the same kinds, with an undecided test in between. */
const MAX_BLIND_RECURSION = 2;

interface Facts {
  vars: string[];
  usesArguments: boolean;
  hasPlainParameters: boolean;
}

const factsByNode = new WeakMap<Node, Facts>();

export interface Frame {
  fn: Thing;
  given: Value[];
  /** Of the flow, as the call began. */
  branch: Branch;
  serial: number;
  /** Its caller does nothing with the result. */
  isDiscarded: boolean;
  /** The steps of the flow when this call, or one around it, entered another module's function. */
  leftModuleAt: number | undefined;
  result: Value;
  end?: Target;
}

export class Functions {
  readonly #run: Interpreter;
  readonly #frames: Frame[] = [];

  constructor(interpreter: Interpreter) {
    this.#run = interpreter;
  }

  /** The call that is being run; undefined at the top level. */
  get frame(): Frame | undefined {
    return this.#frames.at(-1);
  }

  /** The steps since the outermost call of another module's function began. */
  get stepsInOtherModule(): number {
    const start = this.frame?.leftModuleAt;
    return start === undefined ? 0 : this.#run.flow.steps - start;
  }

  /** Ends the call that is being run as a `return` of anything would. */
  cutShort(): false {
    const frame = this.frame!;
    frame.result = join(frame.result, this.#run.giveUp(frame.given));
    if (frame.end) this.#run.flow.jump(frame.end);
    return false;
  }

  /** The functions of one module that are being run. */
  runningIn(module: Module): Node[] {
    return this.#frames.flatMap(({ fn: { code } }) =>
      code?.kind === 'function' && code.scope.module === module ? code.node : [],
    );
  }

  create(node: FunctionNode, outer: Scope): Thing {
    const { heap, variables } = this.#run;
    const ownName = node.type === 'FunctionExpression' ? node.id?.name : undefined;
    const scope = ownName ? this.#run.innerScope(outer) : outer;
    const fn = heap.createFunction({ kind: 'function', node, scope });
    fn.site = node.start;
    if (node.async || node.generator)
      fn.prototype = ambient(`%${node.async ? 'Async' : ''}${node.generator ? 'Generator' : ''}Function%.prototype`);
    if (ownName) variables.declare(scope, ownName, fn).isConstant = true;
    return fn;
  }

  /** A function gets the properties that the language gives it when they are first asked for. */
  provide(fn: Thing, key: string): void {
    if ((key !== 'prototype' && key !== 'name' && key !== 'length') || fn.properties.has(key)) return;
    const { code } = fn;
    let value: Value = key === 'name' ? STRING : NUMBER;
    if (key === 'length' && code?.kind === 'function') {
      const first = code.node.params.findIndex(({ type }) => type === 'AssignmentPattern' || type === 'RestElement');
      value = literal(first < 0 ? code.node.params.length : first);
    } else if (key === 'prototype') {
      if (code?.kind !== 'function' || code.node.type === 'ArrowFunctionExpression') return;
      const route = fn.route && [...fn.route, key];
      value = Object.assign(new Thing(fn.owner, `${fn.label}.prototype`, fn.branch), {
        route,
        serial: fn.serial,
        site: -fn.site,
      });
      value.properties.set('constructor', Object.assign(new Property(fn, fn.branch), { isEnumerable: false }));
    }
    for (const state of new Set([fn, this.#run.heap.view(fn)]))
      state.properties.set(
        key,
        Object.assign(new Property(value, state.branch), { isEnumerable: false, mayBeReadOnly: key !== 'prototype' }),
      );
  }

  run(fn: Thing, activation: Activation, args: Arguments): Value {
    const { code } = fn;
    if (code?.kind !== 'function') return NOTHING;
    return this.enter(fn, [activation.self, ...args.all], () => this.runBody(code.node, code.scope, activation, args));
  }

  /** Runs the code of a function or a class, unless that would lead too far. */
  enter(fn: Thing, given: Value[], work: () => Value): Value {
    const run = this.#run;
    const { flow, ledger, site } = run;
    const isVouchedFor = isVouchedFunction(fn);
    const { unfollowedCount } = ledger;
    if (isVouchedFor) ledger.vouchDepth++;
    let result: Value;
    if (this.#frames.length >= MAX_DEPTH || run.isExhausted()) {
      result = run.giveUp(given);
    } else if (this.#recursesBlindly(fn, given)) {
      result = run.calls.unfollowed('recurses to a depth that is not known', given);
    } else {
      const { branch, serial, steps } = flow;
      const leftModuleAt = this.frame?.leftModuleAt ?? (run.heap.isForeign(fn) ? steps : undefined);
      this.#frames.push({ fn, given, branch, serial, leftModuleAt, isDiscarded: site.isDiscarded, result: NOTHING });
      result = work();
      this.#frames.pop();
      run.moveTo(site);
    }
    if (!isVouchedFor) return result;
    ledger.vouchDepth--;
    return ledger.unfollowedCount > unfollowedCount ? BUILT : result;
  }

  #recursesBlindly(fn: Thing, given: Value[]): boolean {
    const { branch } = this.#run.flow;
    let count = 0;
    for (const frame of this.#frames) {
      if (frame.fn !== fn || frame.branch === branch || frame.given.length !== given.length) continue;
      const isAlike = (now: Single, then: Single): boolean =>
        now.kind === 'thing' && then.kind === 'thing'
          ? now === then || (now.isOpaque && then.isOpaque) || (now.serial > frame.serial && now.site === then.site)
          : now.kind === then.kind && (now.kind !== 'literal' || Object.is(now.value, (then as typeof now).value));
      const isCovered = (value: Value, at: number): boolean =>
        optionsOf(value).every((now) => optionsOf(frame.given[at]).some((then) => isAlike(now, then)));
      if (given.every(isCovered)) count++;
    }
    return count >= MAX_BLIND_RECURSION;
  }

  runBody(node: FunctionNode, outer: Scope, activation: Activation, args: Arguments): Value {
    const run = this.#run;
    const scope = run.innerScope(outer);
    scope.fn = node;
    scope.isStrict ||= node.body.type === 'BlockStatement' && asksForStrict(node.body.body);
    if (node.type !== 'ArrowFunctionExpression') {
      if (!scope.isStrict) activation.self = mapOptions(activation.self, (self) => inSloppyMode(run, self));
      scope.activation = Object.assign(activation, { home: activation.home ?? outer.home });
    }
    if (node.generator) {
      this.#bindParameters(node, scope, args);
      return run.heap.create(ambient('%Generator%.prototype'), 'Generator');
    }
    if (!node.async) return this.#execute(node, scope, args);
    resolveWith(
      run,
      this.rejectingOnThrow(() => this.#execute(node, scope, args)),
    );
    return run.builtins.instanceOf('Promise');
  }

  /** What this code throws rejects a promise, which may end the process later. */
  rejectingOnThrow(work: () => Value): Value {
    const [result, thrown] = this.#run.statements.catching(work);
    if (thrown !== NOTHING && thrown !== ANYTHING) this.#run.ledger.outward('may reject a promise');
    return result;
  }

  #execute(node: FunctionNode, scope: Scope, args: Arguments): Value {
    const { expressions, statements, flow } = this.#run;
    const frame = this.frame!;
    const { body } = node;
    this.#bindParameters(node, scope, args);
    if (body.type !== 'BlockStatement') return expressions.evaluate(body, scope, frame.isDiscarded);
    const goesOn = flow.upTo((end) => {
      frame.end = end;
      const { vars, hasPlainParameters } = factsOf(node, scope);
      return statements.runBody(body.body, hasPlainParameters ? scope : this.#scopeOfBody(scope, vars), vars);
    });
    return goesOn ? join(frame.result, UNDEFINED) : frame.result;
  }

  /** A closure in a default value does not see the variables of the body. Each begins as the parameter of its name. */
  #scopeOfBody(parameters: Scope, vars: string[]): Scope {
    const scope = this.#run.innerScope(parameters);
    for (const name of vars) this.#run.variables.declare(scope, name, parameters.variables.get(name)?.value ?? UNDEFINED);
    return scope;
  }

  #bindParameters(node: FunctionNode, scope: Scope, args: Arguments): void {
    const { patterns, lists, variables, heap } = this.#run;
    const { params } = node;
    const isMirrored = !scope.isStrict && params.length > 0;
    const brand = isMirrored ? 'sloppy arguments' : 'arguments';
    const given =
      factsOf(node, scope).usesArguments && lists.create({ items: args.all, isExact: !args.more }, OBJECT_PROTOTYPE, brand);
    if (given) {
      heap.define(given, symbolKey('iterator'), { value: ambient('Array.prototype.values'), isEnumerable: false });
      variables.declare(scope, 'arguments', given);
    }
    params.forEach((parameter, index) => {
      patterns.bind(
        parameter,
        parameter.type === 'RestElement' ? lists.ofArguments(args.from(index)) : args.at(index),
        scope,
        'declare',
      );
      if (given && isMirrored && parameter.type === 'Identifier')
        scope.variables.get(parameter.name)!.mirror = { list: given.list!, index };
    });
  }
}

function inSloppyMode(run: Interpreter, self: Single): Value {
  if (!isPrimitive(self)) return self;
  return isNullishLiteral(self) ? THE_GLOBAL : join(box(run, self), isNullish(self) === false ? NOTHING : THE_GLOBAL);
}

function factsOf(node: FunctionNode, { module }: Scope): Facts {
  return (
    factsByNode.get(node) ??
    getOrAdd(factsByNode, node, () => ({
      vars: node.body.type === 'BlockStatement' ? varNames(node.body.body) : [],
      hasPlainParameters: node.params.every(({ type }) => type === 'Identifier'),
      usesArguments:
        node.type !== 'ArrowFunctionExpression' && module.source.text.slice(node.start, node.end).includes('arguments'),
    }))
  );
}
