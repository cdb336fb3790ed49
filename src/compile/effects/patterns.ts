import type { ArrayPattern, ObjectPattern, Pattern } from 'estree';
import { checkUse } from './failures.ts';
import type { Interpreter } from './interpreter.ts';
import { bagOf, itemAt } from './lists.ts';
import { copyProperties } from './models/objects.ts';
import { isObject, typeOfSingle, withoutUnset } from './operators.ts';
import type { Scope } from './things.ts';
import { isUndefined, join, narrow, optionsOf, UNDEFINED, type Key, type Single, type Value } from './values.ts';

type How = 'declare' | 'assign';

const isGiven = (option: Single): boolean => isObject(option) || (typeOfSingle(option) ?? 'undefined') !== 'undefined';

/** Puts a value into the names and properties on the left of a declaration or an assignment. */
export class Patterns {
  readonly #run: Interpreter;

  constructor(interpreter: Interpreter) {
    this.#run = interpreter;
  }

  bind(pattern: Pattern, value: Value, scope: Scope, how: How): void {
    const { variables, expressions } = this.#run;
    switch (pattern.type) {
      case 'Identifier':
        return how === 'declare'
          ? void variables.declare(scope, pattern.name, value)
          : variables.write(scope, pattern.name, value);
      case 'MemberExpression':
        return this.#run.setMember(
          expressions.evaluate(pattern.object, scope),
          expressions.key(pattern.property, pattern.computed, scope),
          value,
        );
      case 'AssignmentPattern':
        return this.bind(pattern.left, this.#withDefault(value, pattern, scope), scope, how);
      case 'RestElement':
        return this.bind(pattern.argument, value, scope, how);
      case 'ArrayPattern':
        return this.#bindItems(pattern, value, scope, how);
      case 'ObjectPattern':
        return this.#bindProperties(pattern, value, scope, how);
    }
  }

  #bindItems({ elements }: ArrayPattern, value: Value, scope: Scope, how: How): void {
    const { iteration, lists } = this.#run;
    const read = iteration.open(value);
    elements.forEach((element, index) => {
      const list = read();
      if (element?.type !== 'RestElement') return element && this.bind(element, itemAt(list, index, UNDEFINED), scope, how);
      const rest = list.isExact ? { items: list.items.slice(index), isExact: true } : bagOf(...list.items);
      return this.bind(element, lists.create(rest), scope, how);
    });
  }

  #bindProperties({ properties }: ObjectPattern, value: Value, scope: Scope, how: How): void {
    const run = this.#run;
    const { heap, expressions, conversions } = run;
    const taken: Key[] = [];
    let isSure = true;
    checkUse(run.ledger, run.flow, value, 'takes apart');
    for (const property of properties) {
      if (property.type === 'RestElement') {
        const rest = heap.create();
        const copy = (): void => copyProperties(run, rest, value, false, taken);
        if (isSure) copy();
        else run.flow.maybe(copy);
        this.bind(property, rest, scope, how);
        continue;
      }
      const keys = expressions.key(property.key, property.computed, scope);
      if (keys.kind === 'literal') taken.push(...conversions.toKeys(keys));
      else isSure = false;
      const member = conversions.forKeys(keys, (key) => run.getMember(value, key, scope));
      this.bind(property.value, member, scope, how);
    }
  }

  #withDefault(value: Value, { right }: Pattern & { type: 'AssignmentPattern' }, scope: Scope): Value {
    const { expressions, flow } = this.#run;
    if (isUndefined(value)) return expressions.evaluate(right, scope);
    if (optionsOf(value).every(isGiven)) return value;
    return join(
      withoutUnset(narrow(value, (option) => !isUndefined(option))),
      flow.maybe(() => expressions.evaluate(right, scope)),
    );
  }
}
