// The built-ins that hand on or call what they are given. The table names each one's model.
import type { Interpreter } from '../interpreter.ts';
import type { Arguments, Single, Value } from '../values.ts';
import { ARRAYS } from './arrays.ts';
import { COLLECTIONS } from './collections.ts';
import { FUNCTIONS } from './functions.ts';
import { NODE } from './node.ts';
import { OBJECTS } from './objects.ts';
import { TEXTS } from './texts.ts';

export interface Invocation {
  name: string;
  self: Single;
  args: Arguments;
  /** Set under `new`. */
  newTarget?: Value;
  /** What a function that a built-in has made was made from. */
  target?: Value;
}

/** Gives the result of a call; undefined where it cannot follow it, which makes the call an effect. */
export type Model = (call: Invocation, run: Interpreter) => Value | undefined;

export const MODELS: Record<string, Model> = { ...OBJECTS, ...FUNCTIONS, ...ARRAYS, ...COLLECTIONS, ...TEXTS, ...NODE };
