import fs from 'node:fs';
import path from 'node:path';
import { demandloadError } from '../../base/errors.ts';
import type { Command } from '../command.ts';
import { printerFor } from '../listing.ts';
import { observe } from '../report/observe.ts';
import { pageOf } from '../report/page.ts';
import { listing } from '../report/styles.ts';
import { warn } from '../terminal.ts';
import { usageError } from '../usage.ts';

export const command: Command = {
  summary: 'show what a start costs, module by module',
  operands: 'ENTRY [ARGS...]',
  description: `Runs the program once, and lists every module as run early, run on demand or never run, with its times and
    what made it run. Totals for each package and each cause follow, and the changes that could save most.

    The program's own output goes to standard error, and its exit code is passed on. Stop a server with Ctrl-C to get its
    report. Options go before ENTRY: all that follows it is the program's.`,
  options: { html: { value: 'FILE', help: 'also write a page with a timeline and a searchable table' } },
  examples: [
    ['report -T summary cli.js --help', 'packages and advice only'],
    ['report --html report.html cli.js', 'a page for the browser'],
    ["report -T '{ms} {path}\\n' cli.js | sort -rn | head", 'the ten slowest modules'],
  ],
  listing,

  async run(operands, options) {
    const page = options.html?.at(-1);
    const print = printerFor(listing, page === undefined ? options : { template: ['summary'], ...options });
    if (page !== undefined) checkPage(page);
    const { report, recording } = await observe(operands);
    if (page !== undefined) fs.writeFileSync(page, pageOf(report, recording.runs));
    print(report);
    const misplaced = operands.find((argument) => /^(--html|--template|-T)(=|$)/.test(argument));
    if (page !== undefined) warn(`wrote ${page}`);
    else if (misplaced && !options.template) warn(`${misplaced} went to the program: put options before ${operands[0]}`);
    return report.exitCode;
  },
};

function checkPage(file: string): void {
  // "report --html cli.js build" must not write over the program.
  if (/\.([cm]?[jt]sx?|json|zip|asar|vsix)$/i.test(file)) {
    throw usageError(`--html needs a name for the page, such as report.html, not ${file}`);
  }
  const folder = path.dirname(file);
  const unwritable = (problem: string): Error => demandloadError('ERR_DEMANDLOAD_OUTPUT', `cannot write ${file}: ${problem}`);
  if (!fs.existsSync(folder)) throw unwritable(`there is no folder ${folder}`);
  if (fs.statSync(file, { throwIfNoEntry: false })?.isDirectory()) throw unwritable('it is a folder');
}
