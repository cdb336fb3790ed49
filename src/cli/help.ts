// Not commander or yargs: each would load on every `demandload run`, to replace these few lines and util.parseArgs.
import { optionsOf, type Command } from './command.ts';
import { COMMANDS } from './commands/index.ts';
import { paint, section } from './terminal.ts';
import { fill } from './text.ts';

const WIDTH = 100;

function examplesOf(examples: Command['examples']): string {
  return section(
    'Examples',
    examples.map(([line, comment]) => [`demandload ${line}`, paint('dim', `# ${comment}`)]),
  );
}

export async function generalHelp(): Promise<string> {
  const commands = await Promise.all(Object.entries(COMMANDS).map(async ([name, load]) => ({ name, ...(await load()).command })));
  return [
    'Usage: demandload COMMAND [OPTIONS] ...\n\nRuns each module of a Node program at its first use, and shows what that did.\n',
    section(
      'Commands',
      commands.map(({ name, operands, summary }) => [`${name} ${operands}`, summary]),
    ),
    section('More', [
      ['help COMMAND, COMMAND --help', 'the options of a command, with examples'],
      ['help templates', 'the language of --template'],
      ['--version', 'the version of demandload'],
    ]),
    examplesOf([
      ['report --html report.html cli.js --help', 'what does "cli.js --help" spend its start on?'],
      ['why chalk cli.js --help', 'why did chalk run?'],
      ['check cli.js build', 'is the result the same as under plain Node?'],
    ]),
    section('Exit codes', [
      ['0', 'success'],
      ['1', 'a failure, or a difference or problem was found'],
      ['2', 'wrong usage'],
      ['3', 'check, or a report for CI, could not reach a verdict'],
    ]),
  ].join('');
}

export function commandHelp(name: string, command: Command): string {
  const options = Object.entries(optionsOf(command)).map(([long, { short, value, help }]) => [
    `${short ? `-${short},` : '   '} --${long} ${value ?? ''}`,
    help,
  ]);
  return [
    `Usage: demandload ${name} [OPTIONS] ${command.operands}\n\n${fill(command.description, WIDTH)}\n`,
    section('Options', options),
    examplesOf(command.examples),
  ].join('');
}
