// What `emitDecoratorMetadata` records for a type, by the rules of tsc.
import { CONSTRUCTORS } from '../legacy-decorators.ts';
import { own, type Lookup, type Result } from './lookup.ts';
import { isLibraryType, type Type, type TypeEvaluator } from './type-evaluator.ts';
import type { Annotation, Binding, Name, Outlined, Signature } from './types.ts';

/** Gives the code for a type that only a type checker can work out. */
export type Fallback = (name: string, start: number) => string;

const OBJECTS: Record<string, string | undefined> = { array: 'Array', function: 'Function' };

export class Metadata {
  readonly #module: Outlined;
  readonly #lookup: Lookup;
  readonly #types: TypeEvaluator;
  readonly #checksNull: boolean;
  readonly #fallback: Fallback;

  constructor(module: Outlined, lookup: Lookup, types: TypeEvaluator, checksNull: boolean, fallback: Fallback) {
    this.#module = module;
    this.#lookup = lookup;
    this.#types = types;
    this.#checksNull = checksNull;
    this.#fallback = fallback;
  }

  decoratorFor({ type, paramtypes, returntype }: Signature): string {
    const kept = new Set([type, returntype, ...(paramtypes ?? [])].flatMap((one) => (one && this.#importKeptBy(one)) ?? []));
    const entries = [
      type && `type: ${this.#codeOf(type)}`,
      paramtypes && `paramtypes: [${paramtypes.map((one) => this.#codeOf(one)).join(', ')}]`,
      returntype && `returntype: ${this.#codeOf(returntype)}`,
    ];
    return ` @_ts_metadata({ ${entries.filter(Boolean).join(', ')} }${kept.size > 0 ? `, () => [${[...kept]}]` : ''}) `;
  }

  /** tsc keeps the import of a value that a signature names, even if it records `String` for it, as for an enum. */
  #importKeptBy(annotation: Annotation): string | undefined {
    const name = this.#soleName(annotation);
    if (!name || !this.#module.outline.bindings[own(this.#module.outline.scopes[0].names, name.path[0]) ?? 0].link)
      return undefined;
    const found = this.#lookup.find(this.#module, { ...name, path: name.path.slice(0, 1) }, 'value');
    return typeof found === 'object' && !found.isTypeOnly && !found.binding.isConstEnum ? name.path[0] : undefined;
  }

  #soleName(annotation: Annotation): Name | undefined {
    if (!('parts' in annotation)) return annotation.is === 'name' ? annotation.name : undefined;
    const parts = annotation.parts.filter(({ is }) => is !== 'never' && (is !== 'nullish' || this.#checksNull));
    const [first, ...rest] = parts.map((part) => this.#soleName(part));
    return rest.every((name) => name?.path.length === 1 && name.path[0] === first?.path.join()) ? first : undefined;
  }

  #codeOf(annotation: Annotation): string {
    switch (annotation.is) {
      case 'code':
        return annotation.code;
      case 'never':
      case 'nullish':
        return 'void 0';
      case 'any':
      case 'unknown':
        return 'Object';
      case 'name':
        return this.#codeOfName(annotation.name) ?? this.#fallback(annotation.name.path.join('.'), annotation.start);
      default:
        return this.#common(annotation.parts, annotation.is === 'intersection');
    }
  }

  /** The code on which all parts agree, or else `Object`. */
  #common(parts: Annotation[], isIntersection: boolean): string {
    let common: string | undefined;
    for (const part of parts) {
      if (part.is === 'never' && isIntersection) return 'void 0';
      if (part.is === (isIntersection ? 'unknown' : 'never') || (part.is === 'nullish' && !this.#checksNull)) continue;
      const code = this.#codeOf(part);
      if (code === 'Object' || code !== (common ??= code)) return 'Object';
    }
    return common ?? 'void 0';
  }

  #codeOfName(name: Name): string | undefined {
    const [module, written] = [this.#module, name.path.join('.')];
    let type: Result = this.#lookup.find(module, name, 'type');
    const imported: Binding | undefined = module.outline.bindings[own(module.outline.scopes[0].names, name.path[0]) ?? -1];
    if (!type && !imported?.link && !isLibraryType(name.path)) type = this.#lookup.global(module, name.path, 'type');
    if (typeof type !== 'object') {
      if (imported?.isTypeOnly || (!imported && /^(Symbol|BigInt)$/.test(written))) return 'Object';
      const isAlias = !imported && isLibraryType(name.path) && !Object.hasOwn(globalThis, name.path[0]);
      // tsc ignores the arguments here, and of a generic alias only an array is known without them.
      if (isAlias)
        return /case$|apitalize$/.test(written) ? 'Object' : (codeOfType(this.#types.named(module, name, [])) ?? 'Object');
      return `_ts_class(typeof ${name.path[0]} === "undefined" ? Object : ${name.path.join('?.')})`;
    }
    const { binding, isTypeOnly } = type;
    if (binding.isClass || (binding.isValue && this.#types.valueType(type).some(({ is }) => is === 'newable')))
      return isTypeOnly ? 'Function' : written;
    const isGeneric = binding.parameters !== undefined;
    const declared = this.#types.declared(type);
    const code = codeOfType(declared) ?? (isGeneric ? 'Object' : undefined);
    // A type parameter counts as the primitive that it extends, but not as an array or a function.
    return binding.isParameter && (code === 'Array' || code === 'Function') ? 'Object' : code;
  }
}

function codeOfType(type: Type): string | undefined {
  const kinds = new Set(type.map(({ is }) => (is === 'null' || is === 'undefined' ? 'void' : is)));
  const isOpaque = kinds.delete('opaque');
  const [kind = 'void'] = kinds;
  if (kinds.size > 1 || (type.length > 1 && !CONSTRUCTORS[kind])) return 'Object';
  if (isOpaque) return undefined;
  return CONSTRUCTORS[kind] ?? OBJECTS[kind] ?? 'Object';
}
