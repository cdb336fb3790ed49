// As much of a type checker as the metadata of decorators needs: whether a type is a string, a number, an array and so on.
// What it cannot work out is `opaque`, and never guessed.
import type { Constants } from './constants.ts';
import { own, type Found, type Lookup } from './lookup.ts';
import type { Binding, Name, Outlined, Primitive, TypeTerm } from './types.ts';

/** One alternative of a union. */
export interface Alternative {
  is: Primitive | 'array' | 'function' | 'newable' | 'object' | 'opaque';
  literal?: string;
  /** It is a primitive that is intersected with an object. */
  isBranded?: boolean;
  /** Undefined where they are not known. The elements of an array are under `number`, and those of a tuple by index too. */
  properties?: () => Record<string, () => Type> | undefined;
}

/** `never` has no alternative. */
export type Type = Alternative[];
type Arguments = ReadonlyMap<Binding, () => Type>;

const MAX_DEPTH = 40;
const OPAQUE: Type = [{ is: 'opaque' }];
const isNullish = ({ is }: Alternative): boolean => is === 'null' || is === 'undefined';
const isPrimitive = ({ is }: Alternative): boolean => /^(string|number|boolean|bigint|symbol|null|undefined|void)$/.test(is);
const isMappedToObject = ({ is, isBranded }: Alternative): boolean => is === 'function' || isBranded === true;
const arrayOf = (element: () => Type): Type => [{ is: 'array', properties: () => ({ number: element }) }];
/** A choice among alternatives that is not followed: it is known only if they are all of one kind. */
const someOf = (type: Type): Type => (type.every(({ is }) => is === type[0].is) ? type.map(({ is }) => ({ is })) : OPAQUE);

/** The global types that are more than an object, by their first two arguments. */
const LIBRARY: [names: RegExp, evaluate: (first: () => Type, second: () => Type) => Type][] = [
  [/^(Readonly)?Array$/, arrayOf],
  [/^(Constructor)?Parameters$/, () => arrayOf(() => OPAQUE)],
  [/^NoInfer$/, (first) => first()],
  [/^Readonly$/, (first) => first().map((one) => (isMappedToObject(one) ? { is: 'object' } : one))],
  [/^(Partial|Required)$/, (first) => first().map((one) => ({ is: isMappedToObject(one) ? 'object' : one.is }))],
  [
    /^NonNullable$/,
    (first) => first().flatMap((one) => (isNullish(one) ? [] : { ...one, isBranded: one.isBranded ?? one.is === 'void' })),
  ],
  [/^Extract$/, (first) => someOf(first())],
  [
    /^Exclude$/,
    (first, second) =>
      someOf(first().filter(({ is }) => !second().some((one) => one.is === is && one.literal === undefined && isPrimitive(one)))),
  ],
  [/^(Awaited|ReturnType|ThisParameterType|OmitThisParameter)$/, () => OPAQUE],
  [/^((Upper|Lower)case|(C|Unc)apitalize|BufferEncoding|NodeJS\.(Platform|Architecture|Signals))$/, () => [{ is: 'string' }]],
  [/^PropertyKey$/, () => [{ is: 'string' }, { is: 'number' }, { is: 'symbol' }]],
  [/^(Class|Method|Property|Parameter)Decorator$/, () => [{ is: 'function' }]],
];
const OBJECTS = /^(Record|Pick|Omit|InstanceType|Readonly(Map|Set)|(Array|Promise)Like|(Async)?(Iterable|Generator))$/;

/** Whether the standard library declares a global type of this name. */
export function isLibraryType(path: string[]): boolean {
  const name = path.join('.');
  return Object.hasOwn(globalThis, path[0]) || OBJECTS.test(name) || LIBRARY.some(([names]) => names.test(name));
}

export class TypeEvaluator {
  readonly #lookup: Lookup;
  readonly #constants: Constants;
  readonly #checksNull: boolean;
  #depth = 0;

  constructor(lookup: Lookup, constants: Constants, checksNull: boolean) {
    this.#lookup = lookup;
    this.#constants = constants;
    this.#checksNull = checksNull;
  }

  /** Without `given`, its type parameters stand for their constraints. */
  declared(found: Found, given?: (() => Type)[], outer: Arguments = new Map()): Type {
    const { module, binding } = found;
    if (binding.isParameter) return outer.get(binding)?.() ?? this.#evaluate(module, binding.types![0], outer);
    if (binding.isEnum) return this.#union(Object.values(this.#membersOf(found)).map((member) => member()));
    if (binding.types?.length === 0) return this.#enumMember(found);
    const args = new Map<Binding, () => Type>();
    binding.parameters?.forEach((index, at) => {
      const parameter = module.outline.bindings[index];
      const { valueType: fallback = { is: 'opaque' } } = parameter;
      if (given) args.set(parameter, given[at] ?? (() => this.#evaluate(module, fallback, args)));
    });
    return this.#merged((binding.types ?? []).map((term) => this.#evaluate(module, term, args)));
  }

  #enumMember(found: Found): Type {
    const value = this.#constants.valueOf(found);
    return [{ is: typeof value === 'string' ? 'string' : 'number', literal: value?.toString() }];
  }

  #membersOf({ module, binding }: Found): Record<string, () => Type> {
    const members = Object.entries(binding.members ?? {}).flatMap(([name, index]) => {
      const member = { module, binding: module.outline.bindings[index], isTypeOnly: false };
      return member.binding.types?.length === 0 ? [[name, () => this.#enumMember(member)] as const] : [];
    });
    return Object.fromEntries(members);
  }

  #evaluate(module: Outlined, term: TypeTerm, args: Arguments): Type {
    if (this.#depth >= MAX_DEPTH) return OPAQUE;
    this.#depth++;
    try {
      return this.#step(module, term, args);
    } finally {
      this.#depth--;
    }
  }

  #step(module: Outlined, term: TypeTerm, args: Arguments): Type {
    const now = (inner: TypeTerm): Type => this.#evaluate(module, inner, args);
    const later = (inner: TypeTerm) => (): Type => now(inner);
    switch (term.is) {
      case 'name':
        return this.named(module, term.name, term.args.map(later), args);
      case 'typeof':
        return this.#typeOf(module, term.name);
      case 'union':
        return this.#union(term.parts.map(now));
      case 'intersection':
        return term.parts.map(now).reduce(intersect);
      case 'conditional':
        // Its branches may name what `infer` declares, and may recurse without end.
        return term.parts.some(({ is }) => is === 'name' || is === 'conditional') ? OPAQUE : someOf(term.parts.flatMap(now));
      case 'array':
        return arrayOf(later(term.of));
      case 'tuple':
        return [
          {
            is: 'array',
            properties: () => ({ ...term.parts.map(later), number: later({ is: 'union', parts: term.parts }) }) as never,
          },
        ];
      case 'keyof': {
        const [only, ...others] = now(term.of);
        const properties = others.length === 0 && only?.is === 'object' ? only.properties?.() : undefined;
        return properties
          ? Object.keys(properties).map((literal) => ({ is: /^\d+$/.test(literal) ? 'number' : 'string', literal }))
          : OPAQUE;
      }
      case 'index':
        return this.#union(now(term.of).flatMap((holder) => now(term.key).map((key) => propertyOf(holder, key))));
      case 'object': {
        const { properties, bases = [] } = term;
        const written = properties && Object.fromEntries(Object.entries(properties).map(([name, type]) => [name, later(type)]));
        const inherited = bases.map((base) =>
          now(base).map((one) => (one.is === 'array' || one.is === 'opaque' ? { is: 'object' as const } : one)),
        );
        return this.#merged([...inherited, [{ is: 'object', properties: () => written }]]);
      }
      default:
        return [term];
    }
  }

  named(module: Outlined, name: Name, given: (() => Type)[], outer?: Arguments): Type {
    const found =
      this.#lookup.find(module, name, 'type') ??
      (name.from || isLibraryType(name.path) ? undefined : this.#lookup.global(module, name.path, 'type'));
    if (found) return found === 'unknown' ? [{ is: 'any' }] : this.declared(found, given, outer);
    const [first = () => OPAQUE, second = () => OPAQUE] = given;
    return LIBRARY.find(([names]) => names.test(name.path.join('.')))?.[1](first, second) ?? [{ is: 'object' }];
  }

  #typeOf(module: Outlined, name: Name): Type {
    const found = this.#lookup.find(module, name, 'value');
    if (typeof found === 'object') return this.valueType(found);
    if (name.path.length < 2) return OPAQUE;
    const holders = this.#typeOf(module, { ...name, path: name.path.slice(0, -1) });
    return holders.flatMap((holder) => propertyOf(holder, { is: 'string', literal: name.path.at(-1) }));
  }

  valueType(found: Found): Type {
    const { module, binding } = found;
    if (binding.isEnum) return [{ is: 'object', properties: () => this.#membersOf(found) }];
    if (binding.types?.length === 0) return this.#enumMember(found);
    if (binding.valueType) return this.#evaluate(module, binding.valueType, new Map());
    return binding.members ? [{ is: 'object' }] : OPAQUE;
  }

  #union(parts: Type[]): Type {
    const all = parts.flat();
    return this.#checksNull || all.every(isNullish) ? all : all.filter((one) => !isNullish(one));
  }

  /** The declarations of one interface, or one with what it extends. */
  #merged(parts: Type[]): Type {
    if (parts.length === 1) return parts[0];
    const all = parts.flat();
    return [all.find(({ is }) => is === 'function') ?? all.reduce(combine)];
  }
}

function propertyOf(holder: Alternative, key: Alternative): Type {
  const properties = holder.properties?.();
  const named = key.literal === undefined ? undefined : own(properties, key.literal);
  return (named ?? (holder.is === 'array' && key.is === 'number' ? properties?.number : undefined))?.() ?? OPAQUE;
}

function combine(first: Alternative, second: Alternative): Alternative {
  const properties: Alternative['properties'] = () => {
    const both = [first.properties?.(), second.properties?.()];
    return both.includes(undefined) ? undefined : { ...both[0], ...both[1] };
  };
  return { is: 'object', properties };
}

/** A primitive with a brand is still that primitive. */
function intersect(left: Type, right: Type): Type {
  return left.flatMap((first) =>
    right.flatMap((second): Type => {
      const both = [first, second];
      if (both.some(({ is }) => is === 'any')) return [{ is: 'any' }];
      if (both.some(({ is }) => is === 'unknown')) return [first.is === 'unknown' ? second : first];
      if (both.every(isPrimitive)) return first.is === second.is ? [first] : [];
      const primitive = both.find(isPrimitive);
      if (primitive) return isNullish(primitive) ? [] : [{ ...primitive, isBranded: true }];
      return both.some(({ is }) => is === 'opaque') ? OPAQUE : [combine(first, second)];
    }),
  );
}
