#!/usr/bin/env node
import { codeOf, messageOf } from '../base/errors.ts';
import { checkOperands, ExitCode, readArguments, type Command } from './command.ts';
import { COMMANDS } from './commands/index.ts';
import { undoShim } from './shim.ts';
import { didYouMean } from './spelling.ts';
import { usageError } from './usage.ts';

const HELP = ['help', '--help', '-h'];
const VERSION = ['version', '--version', '-v', '-V'];

async function findCommand(name: string): Promise<Command> {
  if (Object.hasOwn(COMMANDS, name)) return (await COMMANDS[name]()).command;
  const hint = /\.[cm]?[jt]s$/.test(name)
    ? ` (did you mean run ${name}?)`
    : didYouMean(name, [...Object.keys(COMMANDS), '--help', '--version']);
  throw usageError(`unknown ${name.startsWith('-') ? 'option' : 'command'} "${name}"${hint}`);
}

async function helpOn(topic: string | undefined): Promise<string> {
  if (topic === 'templates' || topic === 'template') return (await import('./template/help.ts')).templateHelp();
  const { commandHelp, generalHelp } = await import('./help.ts');
  if (topic === undefined || [...HELP, ...VERSION].includes(topic)) return generalHelp();
  return commandHelp(topic, await findCommand(topic));
}

async function show(text: string): Promise<number> {
  (await import('./terminal.ts')).print(text);
  return ExitCode.success;
}

async function main([name, ...args]: string[]): Promise<number> {
  if (name === undefined) {
    process.stderr.write(await helpOn(undefined));
    return ExitCode.usage;
  }
  if (HELP.includes(name)) return show(await helpOn(args[0]));
  if (VERSION.includes(name)) return show(`${__VERSION__}\n`);
  const command = await findCommand(name);
  const { operands, options } = readArguments(command, args);
  if (options.help) return show(await helpOn(name));
  if (command.listing && options.template?.at(-1) === 'list') {
    return show((await import('./listing.ts')).describeListing(command.listing));
  }
  checkOperands(command, operands);
  undoShim(process.env);
  return command.run(operands, options);
}

async function fail(error: unknown): Promise<number> {
  const { warn } = await import('./terminal.ts');
  const code = codeOf(error);
  const help = Object.hasOwn(COMMANDS, process.argv[2]) ? `${process.argv[2]} --help` : '--help';
  if (code === 'ERR_DEMANDLOAD_USAGE') warn(messageOf(error), `Try "demandload ${help}".`);
  else if (code) warn(messageOf(error), ...((error as { lines?: string[] }).lines ?? []));
  else warn('this is a fault in demandload', ...String((error as Error).stack).split('\n'));
  return code === 'ERR_DEMANDLOAD_USAGE' || code === 'ERR_DEMANDLOAD_TEMPLATE' ? ExitCode.usage : ExitCode.failure;
}

void main(process.argv.slice(2))
  .catch(fail)
  .then((code) => {
    process.exitCode ??= code;
  });
