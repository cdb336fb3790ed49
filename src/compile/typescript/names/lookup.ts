// Follows a name through scopes, imports, exports and namespaces to its declaration.
import type { Binding, Name, Outlined, Project } from './types.ts';

/** One name can mean a value, a type and a namespace at once. */
export type Meaning = 'value' | 'type' | 'namespace';

export interface Found {
  module: Outlined;
  binding: Binding;
  /** The way to it leads through `import type` or `export type`. */
  isTypeOnly: boolean;
}

/** `unknown` if the way ends at a module without declarations, and undefined if nothing of this meaning has the name. */
export type Result = Found | 'unknown' | undefined;

export function own<T>(record: Record<string, T> | undefined, key: string): T | undefined {
  return record && Object.hasOwn(record, key) ? record[key] : undefined;
}

function means({ isValue, types, isEnum, members }: Binding, meaning: Meaning): boolean {
  return Boolean({ value: isValue, type: types ?? isEnum, namespace: members }[meaning]);
}

function through(result: Result, isTypeOnly: boolean | undefined): Result {
  return isTypeOnly && typeof result === 'object' ? { ...result, isTypeOnly } : result;
}

export class Lookup {
  readonly #project: Project;
  /** Links and stars may form cycles. */
  readonly #following = new Set<object>();

  constructor(project: Project) {
    this.#project = project;
  }

  find(module: Outlined, { scope, from, path }: Name, meaning: Meaning): Result {
    const outer = path.slice(0, -1);
    if (from !== undefined && path.length <= 1) return this.#inModule(module, from, path[0], meaning);
    if (path.length === 1) return this.#inScope(module, scope, path[0], meaning);
    const holder = this.find(module, from === undefined ? { scope, path: outer } : { from, path: outer }, 'namespace');
    return typeof holder === 'object' ? through(this.#member(holder, path[outer.length], meaning), holder.isTypeOnly) : holder;
  }

  /** The binding with this number, or what it is a link to. */
  at(module: Outlined, index: number | undefined, meaning: Meaning): Result {
    if (index === undefined) return undefined;
    const binding = module.outline.bindings[index];
    if (means(binding, meaning)) return { module, binding, isTypeOnly: false };
    const { link } = binding;
    return link && this.#once(binding, () => through(this.find(module, link, meaning), binding.isTypeOnly));
  }

  /** A name that no scope of its file declares. */
  global(module: Outlined, [first, ...rest]: string[], meaning: Meaning): Result {
    for (const other of [module, ...this.#project.globalsFor(first, module.file)]) {
      const { ambients, bindings } = other.outline;
      for (const index of [own(ambients, ''), ...(other === module ? [] : [0])]) {
        let found: Result = index === undefined ? undefined : { module: other, binding: bindings[index], isTypeOnly: false };
        [first, ...rest].forEach((name, at) => {
          found = typeof found === 'object' ? this.#member(found, name, at < rest.length ? 'namespace' : meaning) : undefined;
        });
        if (found) return found;
      }
    }
    return undefined;
  }

  #once(link: object, follow: () => Result): Result {
    if (this.#following.has(link)) return undefined;
    this.#following.add(link);
    try {
      return follow();
    } finally {
      this.#following.delete(link);
    }
  }

  #inScope(module: Outlined, start: number | undefined, name: string, meaning: Meaning): Result {
    if (start === undefined) return undefined;
    const { scopes, bindings } = module.outline;
    const { names, owner, parent } = scopes[start];
    const index = own(names, name) ?? (owner ? own(bindings[owner].members, name) : undefined);
    const found = this.at(module, index, meaning);
    // An import hides what is further out, whatever it means.
    const isHidden = index !== undefined && bindings[index].link !== undefined;
    return found || isHidden ? found : this.#inScope(module, parent, name, meaning);
  }

  /** Without a name, the module itself. */
  #inModule(importer: Outlined, specifier: string, name: string | undefined, meaning: Meaning): Result {
    const modules = this.#project.modulesFor(specifier, importer.file, name);
    let result: Result = modules ? undefined : 'unknown';
    for (const module of modules ?? []) {
      const { bindings, ambients } = module.outline;
      const binding = bindings[own(ambients, specifier) ?? 0];
      const assigned = own(binding.members, '=');
      const whole = { module, binding, isTypeOnly: false };
      if (assigned !== undefined && (name === undefined || name === 'default')) return this.at(module, assigned, meaning);
      if (name === undefined) return meaning === 'type' ? undefined : whole;
      const found = this.#member(whole, name, meaning);
      if (typeof found === 'object') return found;
      result ??= found;
    }
    return result;
  }

  #member({ module, binding }: Found, name: string, meaning: Meaning): Result {
    const index = own(binding.members, name);
    if (index !== undefined) return this.at(module, index, meaning);
    const assigned = this.at(module, own(binding.members, '='), 'namespace');
    if (typeof assigned === 'object') return this.#once(binding, () => this.#member(assigned, name, meaning));
    let result: Result = assigned;
    for (const star of name === 'default' ? [] : (binding.stars ?? [])) {
      const found = this.#once(star, () => through(this.#inModule(module, star.from, name, meaning), star.isTypeOnly));
      if (typeof found === 'object') return found;
      result ??= found;
    }
    return result;
  }
}
