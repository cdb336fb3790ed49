// The values of enum members, as tsc computes them.
import type { Found, Lookup } from './lookup.ts';
import type { Binding, ConstantTerm, Outlined } from './types.ts';

export type Constant = string | number;

const ARITHMETIC: Record<string, ((left: number, right: number) => number) | undefined> = {
  'unary +': (value) => value,
  'unary -': (value) => -value,
  'unary ~': (value) => ~value,
  '+': (left, right) => left + right,
  '-': (left, right) => left - right,
  '*': (left, right) => left * right,
  '/': (left, right) => left / right,
  '%': (left, right) => left % right,
  '**': (left, right) => left ** right,
  '|': (left, right) => left | right,
  '&': (left, right) => left & right,
  '^': (left, right) => left ^ right,
  '<<': (left, right) => left << right,
  '>>': (left, right) => left >> right,
  '>>>': (left, right) => left >>> right,
};

export class Constants {
  readonly #lookup: Lookup;
  readonly #values = new Map<Binding, Constant | undefined>();

  constructor(lookup: Lookup) {
    this.#lookup = lookup;
  }

  /** Undefined if it is computed at run time. */
  valueOf({ module, binding }: Pick<Found, 'module' | 'binding'>): Constant | undefined {
    if (!this.#values.has(binding)) {
      // One that leads back to itself is no constant.
      this.#values.set(binding, undefined);
      this.#values.set(binding, binding.constant && this.#evaluate(module, binding.constant));
    }
    return this.#values.get(binding);
  }

  #evaluate(module: Outlined, term: ConstantTerm): Constant | undefined {
    switch (term.is) {
      case 'literal':
        return term.value;
      case 'successor': {
        const previous = this.valueOf({ module, binding: module.outline.bindings[term.of] });
        return typeof previous === 'number' ? previous + 1 : undefined;
      }
      case 'name': {
        const found = this.#lookup.find(module, term.name, 'value');
        if (found) return found === 'unknown' ? undefined : this.valueOf(found);
        return /^(Infinity|NaN)$/.test(term.name.path.join()) ? Number(term.name.path[0]) : undefined;
      }
      case 'operation': {
        const operands = term.operands.map((operand) => this.#evaluate(module, operand));
        if (operands.includes(undefined)) return undefined;
        if (term.operator !== 'template' && operands.every((operand) => typeof operand === 'number'))
          return ARITHMETIC[term.operator]?.(operands[0], operands[1]);
        return term.operator === 'template' || term.operator === '+' ? operands.join('') : undefined;
      }
    }
  }
}

export function literalOf(value: Constant): string {
  if (typeof value === 'string')
    return JSON.stringify(value).replace(/[\u2028\u2029]/g, (mark) => `\\u${mark.charCodeAt(0).toString(16)}`);
  return Object.is(value, -0) ? '-0' : String(value);
}
