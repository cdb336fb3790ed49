// What a row of the table of built-ins can say. A field that is left out makes the cautious claim.

/**
 * `strings` is an array of them, `data` is what `JSON.parse` could give, and `object` is one whose members have rows of
 * their own. `receiver` and `first` are what the call was given. A text that is not listed names the class of a new instance.
 */
export type Type =
  | ('string' | 'number' | 'boolean' | 'symbol' | 'undefined' | 'primitive')
  | ('strings' | 'data' | 'object' | 'anything' | 'receiver' | 'first')
  | (string & {});

export interface Row {
  /** For what is not a function: the type of its value. A name that ends in `.*` stands for each member of its holder. */
  is?: Type;
  /** The result of a call. Without this or a model, the analysis loses track of it. */
  returns?: Type;
  /**
   * What a call does with its arguments. `primitives`: converts them. `anything`: runs none of their code, and hands none back.
   * By default it may do whatever it likes, so they must be plain data.
   */
  takes?: 'primitives' | 'anything';
  /** What a call writes to: its receiver, or the argument at this position. */
  changes?: 'receiver' | number;
  /** The shared state that a call reads, as keys. */
  reads?: string[];
  /** What a call takes from outside the program. */
  input?: 'file' | 'clock';
  /** By default a call is not known to succeed. `checks`: it is written to refuse some values, or some machines. */
  throws?: 'never' | 'checks';
  /** The same arguments may give another result in another run. */
  varies?: true;
  prints?: true;
  /** It is not always there. */
  isOptional?: true;
  /** Calls on constants are carried out by the analysis. */
  folds?: true;
  /** A call is an effect, as it is without a row. The row says that the function is there, and that it writes no files. */
  acts?: true;
  /** For a class: the prototype whose rows its instances inherit. */
  extends?: string;
  /** Names the code in src/compile/effects/models that follows a call, where it hands on or calls what it is given. */
  model?: string;
}

export type Entry = [name: string, row: Row];

/** One row for each of `members`, which are set apart by spaces. A member in brackets is a well-known symbol. */
export function rows(holder: string, members: string, row: Row): Entry[] {
  return members
    .trim()
    .split(/\s+/)
    .map((member) => [holder ? `${holder}.${member}` : member, row]);
}

/** Rows for functions that each have the model of their own name, behind a prefix. */
export function modelled(holder: string, prefix: string, members: string, row: Row = {}): Entry[] {
  return rows('', members, row).map(([member]) => [`${holder}.${member}`, { throws: 'never', ...row, model: prefix + member }]);
}

/** Converts its arguments and computes a value. */
export function computes(returns: Type, more?: Row): Row {
  return { returns, takes: 'primitives', throws: 'never', ...more };
}

/** Looks at the type or the identity of its arguments. */
export const TESTS: Row = { returns: 'boolean', takes: 'anything', throws: 'never' };
export const ACTS: Row = { acts: true };
