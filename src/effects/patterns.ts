import type { Pattern } from 'estree';
import { checkAssignment, checkIteration, checkUse } from './failures.ts';
import type { Interpreter } from './interpreter.ts';
import { assign } from './natives.ts';
import { withoutUnset } from './operators.ts';
import { join, narrow, optionsOf, type Scope, type Single, type Value } from './values.ts';

function isUndefined(value: Single): boolean {
  return value.kind === 'literal' && value.value === undefined;
}

/** Puts a value into the names and properties on the left of a declaration or an assignment. */
export class Patterns {
  readonly #run: Interpreter;

  constructor(interpreter: Interpreter) {
    this.#run = interpreter;
  }

  bind(pattern: Pattern, value: Value, scope: Scope, how: 'declare' | 'assign'): void {
    const { heap, expressions, ledger } = this.#run;
    switch (pattern.type) {
      case 'Identifier':
        if (how === 'assign') checkAssignment(ledger, pattern.name, scope);
        return how === 'declare'
          ? heap.variables.declare(scope, pattern.name, value)
          : heap.variables.write(scope, pattern.name, value);
      case 'MemberExpression':
        return this.#run.setMember(
          expressions.evaluate(pattern.object, scope),
          expressions.key(pattern.property, pattern.computed, scope),
          value,
          scope,
        );
      case 'AssignmentPattern':
        return this.bind(pattern.left, this.#withDefault(value, pattern, scope), scope, how);
      case 'RestElement':
        return this.bind(pattern.argument, value, scope, how);
      case 'ArrayPattern':
        checkIteration(ledger, value, scope);
        heap.advance(value);
        return pattern.elements.forEach((element, index) => {
          if (!element) return;
          const item =
            element.type === 'RestElement' ? heap.array(undefined, heap.itemsOf(value)) : heap.get(value, String(index));
          this.bind(element, item, scope, how);
        });
      case 'ObjectPattern':
        checkUse(ledger, value, 'takes apart', scope);
        for (const property of pattern.properties) {
          if (property.type === 'RestElement') this.bind(property, assign([heap.opaque(), value], heap), scope, how);
          else this.bind(property.value, heap.get(value, expressions.key(property.key, property.computed, scope)), scope, how);
        }
    }
  }

  #withDefault(value: Value, { right }: Pattern & { type: 'AssignmentPattern' }, scope: Scope): Value {
    const { expressions, flow } = this.#run;
    const options = optionsOf(value);
    if (options.every(isUndefined)) return expressions.evaluate(right, scope);
    const isGiven = (option: Single): boolean =>
      option.kind === 'thing' ? !option.isVague : option.kind === 'literal' && !isUndefined(option);
    if (options.every(isGiven)) return value;
    return join(
      withoutUnset(narrow(value, (option) => !isUndefined(option))),
      flow.maybe(() => expressions.evaluate(right, scope)),
    );
  }
}
