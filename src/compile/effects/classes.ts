// Makes classes and their instances.
import type { Class, MethodDefinition, PropertyDefinition } from 'estree';
import { checkUse } from './failures.ts';
import type { Interpreter } from './interpreter.ts';
import { isObject, isPrimitive } from './operators.ts';
import { ACCESSOR, internalKey, type Activation, type Scope, type Thing } from './things.ts';
import {
  isNullishLiteral,
  join,
  literal,
  mapOptions,
  narrow,
  NOTHING,
  optionsOf,
  UNDEFINED,
  withoutNullish,
  type Arguments,
  type Value,
} from './values.ts';

type ClassCode = Thing['code'] & { kind: 'class' };

export class Classes {
  readonly #run: Interpreter;

  constructor(interpreter: Interpreter) {
    this.#run = interpreter;
  }

  create(node: Class, outer: Scope): Thing {
    const run = this.#run;
    const { heap, expressions, variables, ledger, flow } = run;
    const scope = run.innerScope(outer);
    scope.isStrict = true;
    const parent = node.superClass ? expressions.evaluate(node.superClass, scope) : undefined;
    run.at(node, scope);
    if (parent && node.superClass?.type !== 'Literal') checkUse(ledger, flow, parent, 'extends');
    const code: ClassCode = { kind: 'class', node, scope, fields: [] };
    const fn = heap.createFunction(code);
    const prototype = heap.create(
      parent && mapOptions(parent, (one) => (isNullishLiteral(one) ? one : heap.get(one, 'prototype'))),
    );
    prototype.site = -node.start;
    if (parent && !isNullishLiteral(parent)) fn.prototype = withoutNullish(parent);
    heap.define(fn, 'prototype', { value: prototype, isEnumerable: false, mayBeReadOnly: true });
    heap.define(prototype, 'constructor', { value: fn, isEnumerable: false });
    if (node.id) variables.declare(scope, node.id.name, fn).isConstant = true;
    const members = node.body.body;
    // A subclass may have a private name that its parent has too.
    for (const member of members)
      if (member.type !== 'StaticBlock' && member.key.type === 'PrivateIdentifier')
        variables.declare(scope, `#${member.key.name}`, literal(internalKey(`#${member.key.name}`, node.start)));
    const [ofInstances, ofClass] = [prototype, fn].map((home) => Object.assign(run.innerScope(scope), { home }));
    code.scope = ofInstances;
    const keys = members.map((member) =>
      member.type === 'StaticBlock' ? NOTHING : expressions.key(member.key, member.computed, scope),
    );
    members.forEach((member, at) => {
      if (member.type === 'PropertyDefinition' && !member.static) code.fields[at] = keys[at];
      if (member.type !== 'MethodDefinition' || member.kind === 'constructor') return;
      if (member.key.type === 'PrivateIdentifier' && !member.static) code.fields[at] = keys[at];
      else this.#defineMethod(member.static ? fn : prototype, keys[at], member, member.static ? ofClass : ofInstances);
    });
    const statics = Object.assign(run.innerScope(scope), { activation: { self: fn, newTarget: UNDEFINED, home: fn } });
    members.forEach((member, at) => {
      if (member.type === 'StaticBlock') run.statements.runBody(member.body, run.innerScope(statics));
      else if (member.type === 'PropertyDefinition' && member.static) this.#defineField(fn, keys[at], member, statics);
    });
    return fn;
  }

  #defineMethod(holder: Value, keys: Value, { kind, value }: MethodDefinition, scope: Scope): void {
    const { heap, functions, conversions } = this.#run;
    const fn = functions.create(value, scope);
    const definition = kind === 'method' ? { value: fn } : { value: ACCESSOR, [`${kind}ter`]: fn };
    conversions.forKeys(keys, (key) => heap.define(holder, key, { ...definition, isEnumerable: false }));
  }

  #defineField(holder: Value, keys: Value, field: PropertyDefinition, scope: Scope): void {
    const { heap, expressions, conversions } = this.#run;
    const value = field.value ? expressions.evaluate(field.value, scope) : UNDEFINED;
    conversions.forKeys(keys, (key) => heap.define(holder, key, { value, isEnumerable: true }));
  }

  instantiate(fn: Thing, args: Arguments, newTarget: Value): Value {
    const { functions, ledger } = this.#run;
    const code = fn.code as Thing['code'] & { kind: 'function' | 'class' };
    if (code.kind === 'function' && (code.node.type === 'ArrowFunctionExpression' || code.node.async || code.node.generator))
      return (ledger.mayFail('constructs what is no constructor'), NOTHING);
    const isDerived = code.kind === 'class' && !!code.node.superClass;
    const activation: Activation = {
      self: isDerived ? NOTHING : this.#createInstance(code.scope, newTarget),
      newTarget,
      owner: fn,
    };
    const result =
      code.kind === 'function'
        ? functions.run(fn, activation, args)
        : functions.enter(fn, args.all, () => this.#runConstructor(code, activation, args));
    const returned = narrow(result, (option) => !isPrimitive(option));
    return join(returned, optionsOf(result).every(isObject) ? NOTHING : activation.self);
  }

  #createInstance({ module }: Scope, newTarget: Value): Thing {
    const { heap } = this.#run;
    const instance = heap.create(heap.get(newTarget, 'prototype'));
    const { methodKeys } = module.source.survey.later;
    if (methodKeys.size > 0) instance.methodKeys = methodKeys;
    return instance;
  }

  #runConstructor(code: ClassCode, activation: Activation, args: Arguments): Value {
    const constructor = code.node.body.body.find((member) => member.type === 'MethodDefinition' && member.kind === 'constructor');
    if (!code.node.superClass) this.#addFields(code, activation.self);
    else if (!constructor) this.callSuper(activation, args);
    if (constructor?.type !== 'MethodDefinition') return UNDEFINED;
    return this.#run.functions.runBody(constructor.value, code.scope, activation, args);
  }

  callSuper(activation: Activation, args: Arguments): Value {
    const { heap, calls } = this.#run;
    const { owner, newTarget } = activation;
    if (owner?.code?.kind !== 'class') return NOTHING;
    const self = calls.construct(heap.prototypeOf(owner), args, newTarget);
    const { methodKeys } = owner.code.scope.module.source.survey.later;
    if (self.kind === 'thing' && !heap.isForeign(self) && methodKeys.size > 0 && self.methodKeys !== methodKeys)
      self.methodKeys = self.methodKeys ? new Set([...self.methodKeys, ...methodKeys]) : methodKeys;
    activation.self = join(activation.self, self);
    this.#addFields(owner.code, self);
    return self;
  }

  #addFields({ node, scope, fields }: ClassCode, self: Value): void {
    if (fields.length === 0) return;
    const inner = Object.assign(this.#run.innerScope(scope), { activation: { self, newTarget: UNDEFINED, home: scope.home } });
    const members = node.body.body;
    fields.forEach((key, at) => members[at].type === 'MethodDefinition' && this.#defineMethod(self, key, members[at], scope));
    fields.forEach((key, at) => members[at].type === 'PropertyDefinition' && this.#defineField(self, key, members[at], inner));
  }
}
