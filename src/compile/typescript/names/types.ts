// What other files need to know of a TypeScript file, and what it needs to know of them. All of it is stored as JSON.
import type { Patch } from '../tree.ts';

/** `a.b.c` as it is written in a scope, or as it is taken from a module. */
export type Name = { path: string[] } & ({ scope: number; from?: undefined } | { from: string; scope?: undefined });

export type Primitive = 'string' | 'number' | 'boolean' | 'bigint' | 'symbol' | 'null' | 'undefined' | 'void' | 'any' | 'unknown';

/** A type, as far as it decides the metadata of decorators. */
export type TypeTerm =
  | { is: Primitive; literal?: string }
  | { is: 'name'; name: Name; args: TypeTerm[] }
  | { is: 'typeof'; name: Name }
  | { is: 'union' | 'intersection' | 'conditional' | 'tuple'; parts: TypeTerm[] }
  | { is: 'array' | 'keyof'; of: TypeTerm }
  | { is: 'index'; of: TypeTerm; key: TypeTerm }
  /** Without `properties`, they are not known. */
  | { is: 'object'; properties?: Record<string, TypeTerm>; bases?: TypeTerm[] }
  | { is: 'function' | 'newable' | 'opaque' };

/** What TypeScript calls a constant expression. */
export type ConstantTerm =
  | { is: 'literal'; value: string | number }
  | { is: 'name'; name: Name }
  | { is: 'operation'; operator: string; operands: ConstantTerm[] }
  /** One more than the enum member with this number. */
  | { is: 'successor'; of: number };

/** All the declarations of one name in one scope. */
export interface Binding {
  /** It is an import, an export or an alias of this. */
  link?: Name;
  isTypeOnly?: boolean;
  /** As a type: one term for each declaration. */
  types?: TypeTerm[];
  /** The numbers of its type parameters. */
  parameters?: number[];
  isParameter?: boolean;
  isValue?: boolean;
  valueType?: TypeTerm;
  isClass?: boolean;
  constant?: ConstantTerm;
  /** What a module, a namespace or an enum exports. The target of `export =` is named `=`. */
  members?: Record<string, number>;
  /** The specifiers of `export *`. */
  stars?: { from: string; isTypeOnly: boolean }[];
  isEnum?: boolean;
  isConstEnum?: boolean;
  /** For a member of a `const enum`. An ambient one has no object at run time. */
  inlines?: 'always' | 'unlessIsolated';
}

export interface Scope {
  parent: number | undefined;
  names: Record<string, number>;
  /** The module, namespace or enum whose members can be named here. */
  owner?: number;
}

export interface Range {
  start: number;
  end: number;
}

/** A type in a decorated signature, with what tsc decides by syntax alone already turned into code. */
export type Annotation =
  | { is: 'code'; code: string }
  | { is: 'never' | 'any' | 'unknown' | 'nullish' }
  | { is: 'name'; name: Name; start: number }
  | { is: 'union' | 'intersection' | 'conditional'; parts: Annotation[] };

export interface Signature {
  /** Where one more decorator can be written that is applied before all the others. */
  at: number;
  type?: Annotation;
  paramtypes?: Annotation[];
  returntype?: Annotation;
}

export interface Outline {
  /** Of the text. */
  length: number;
  /** The first is the module itself, and so is the first scope. */
  bindings: Binding[];
  scopes: Scope[];
  /** By specifier, each `declare module "x"`. The name of `declare global` is empty. */
  ambients: Record<string, number>;
  /** Those that no other file has a say in. */
  patches: Patch[];
  signatures: Signature[];
  /** The range is the initializer, or the empty one behind the name. */
  enumMembers: (Range & { binding: number })[];
  /** Each `a.b` or `a.b.c` that may end at a member of a `const enum`. */
  accesses: (Range & { name: Name; startsStatement: boolean })[];
  /** The statements that export names, of which some may be types. The range of a name includes its comma. */
  exportLists: (Range & { names: (Range & { binding: number })[] })[];
}

/** A file and its outline. */
export interface Outlined {
  file: string;
  outline: Outline;
}

/** The way to other files. */
export interface Project {
  /** The module that a specifier names, or those behind its `export *` that may declare `name`. Undefined if it has no types. */
  modulesFor(specifier: string, importer: string, name?: string): Outlined[] | undefined;
  /** The declaration files of the project that may declare this global name. */
  globalsFor(name: string, file: string): Outlined[];
}
