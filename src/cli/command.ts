// What a command is, and how its arguments are read.
import util from 'node:util';
import { messageOf } from '../base/errors.ts';
import type { Listing } from './listing.ts';
import { didYouMean } from './spelling.ts';
import { usageError, type Options } from './usage.ts';

export const ExitCode = { success: 0, failure: 1, usage: 2, inconclusive: 3 } as const;

export interface Option {
  help: string;
  short?: string;
  /** The name of its value in the help. Without one it is a switch. */
  value?: string;
}

export interface Command {
  summary: string;
  /** As in the help. `[X]` is optional and `X...` repeats. All that follows the operand before `[ARGS...]` is the program's. */
  operands: string;
  description: string;
  options: Record<string, Option>;
  examples: [command: string, comment: string][];
  /** With one it takes `--template`. */
  listing?: Listing<never>;
  /** With this switch, all that follows the first operand is the program's. */
  runsWith?: string;
  /** It hands every argument on to Node. */
  isVerbatim?: boolean;
  run(operands: string[], options: Options): number | Promise<number>;
}

export function optionsOf(command: Command): Record<string, Option> {
  return {
    ...command.options,
    ...(command.listing && {
      template: { short: 'T', value: 'STYLE', help: 'a named style or a template; "list" names the styles and keywords' },
      color: { value: 'WHEN', help: 'auto (on a terminal), always or never' },
    }),
    help: { short: 'h', help: 'show this help' },
  };
}

export function readArguments(command: Command, args: string[]): { operands: string[]; options: Options } {
  if (command.isVerbatim && !['-h', '--help'].includes(args[0])) return { operands: args, options: {} };
  const known = optionsOf(command);
  const types = Object.entries(known).map(([name, { short, value }]) => [
    name,
    { type: value ? 'string' : 'boolean', ...(short && { short }) },
  ]);
  const programAt = command.operands.split(' ').indexOf('[ARGS...]');
  const operands: string[] = [];
  const options: Options = {};
  for (const token of util.parseArgs({ args, options: Object.fromEntries(types), strict: false, tokens: true }).tokens) {
    if (token.kind === 'positional') {
      operands.push(token.value);
      if (operands.length === programAt || (operands.length === 1 && options[command.runsWith ?? '']))
        return { operands: [...operands, ...args.slice(token.index + 1)], options };
    }
    if (token.kind !== 'option') continue;
    if (!Object.hasOwn(known, token.name)) {
      throw usageError(`unknown option ${token.rawName}${didYouMean(token.name, Object.keys(known), '--')}`);
    }
    const { value } = known[token.name];
    if (value && !token.value) throw usageError(`${token.rawName} needs a ${value}`);
    if (!value && token.value !== undefined) throw usageError(`${token.rawName} takes no value`);
    (options[token.name] ??= []).push(token.value ?? '');
  }
  return { operands, options };
}

export function checkOperands(command: Command, operands: string[]): void {
  const names = command.operands.split(' ');
  const missing = names.filter((name) => !name.startsWith('['))[operands.length];
  if (missing !== undefined) throw usageError(`${missing.replace('...', '')} is missing`);
  if (operands.length > names.length && !command.operands.includes('...')) {
    throw usageError(`unexpected argument "${operands[names.length]}"`);
  }
}

export function patternOf(name: string, text: string, flags: string): RegExp {
  try {
    return new RegExp(text, flags);
  } catch (error) {
    throw usageError(`--${name}: ${messageOf(error)}`);
  }
}

export function positiveNumber(options: Options, name: string): number | undefined {
  const text = options[name]?.at(-1);
  if (text === undefined) return undefined;
  if (Number(text) > 0) return Number(text);
  throw usageError(`--${name} must be a number above 0, not "${text}"`);
}
