import fs from 'node:fs';
import path from 'node:path';
import { demandloadError } from '../../base/errors.ts';
import { ExitCode, type Command } from '../command.ts';
import { printerFor } from '../listing.ts';
import { blame, forbiddenRun, newlyRun, readEarlierReport, type EarlierRow } from '../report/guard.ts';
import { observe } from '../report/observe.ts';
import { pageOf } from '../report/page.ts';
import { listing } from '../report/styles.ts';
import { suggest } from '../report/suggestions.ts';
import { trySettings } from '../report/try-settings.ts';
import type { ModuleRow } from '../report/types.ts';
import { warn } from '../terminal.ts';
import { plural } from '../text.ts';
import { readUntil, UNTIL_OPTIONS } from '../until.ts';
import { usageError } from '../usage.ts';

export const command: Command = {
  summary: 'show what a start costs, module by module',
  operands: 'ENTRY [ARGS...]',
  description: `Runs the program once, and lists every module as run early, run on demand or never run, with its times and
    what made it run. Totals for each package and each cause follow, and the changes that could save most.

    The program's own output goes to standard error, and its exit code is passed on. Stop a server with --until or
    Ctrl-C to get its report. Options go before ENTRY: all that follows it is the program's.

    --against and --forbid are for CI. They exit with 1 if a module runs that should not, and name the line that makes it.`,
  options: {
    html: { value: 'FILE', help: 'also write a page with a timeline and a searchable table' },
    against: { value: 'FILE', help: 'fail if a module runs that did not in this earlier "report -T json"' },
    forbid: { value: 'GLOB', help: 'fail if a matching module or package runs; may be repeated' },
    ...UNTIL_OPTIONS,
  },
  examples: [
    ['report -T summary cli.js --help', 'packages and advice only'],
    ['report --html report.html cli.js', 'a page for the browser'],
    ['report --until listening --against start.json server.js', 'does the server run more than it did?'],
    ["report -T '{ms} {path}\\n' cli.js | sort -rn | head", 'the ten slowest modules'],
  ],
  listing,

  async run(operands, options) {
    const page = options.html?.at(-1);
    const print = printerFor(
      listing,
      (page ?? options.against ?? options.forbid) ? { template: ['summary'], ...options } : options,
    );
    if (page !== undefined) checkPage(page);
    const against = options.against?.at(-1);
    const earlier = against === undefined ? undefined : { file: against, rows: readEarlierReport(against) };
    const { report, recording } = await observe(operands, readUntil(options));
    const { modules, mode, command } = report;
    report.suggestions = await suggest(modules, mode, (causes) => trySettings(causes, modules, recording, command[0]));
    if (page !== undefined) fs.writeFileSync(page, pageOf(report, recording.runs));
    print(report);
    const misplaced = operands.find((argument) => /^(--html|--template|-T|--against|--forbid)(=|$)/.test(argument));
    if (page !== undefined) warn(`wrote ${page}`);
    else if (misplaced && !options.template) warn(`${misplaced} went to the program: put options before ${operands[0]}`);
    if (!earlier && !options.forbid) return report.exitCode;
    if (!passesGuard(modules, earlier, options.forbid ?? [])) return ExitCode.failure;
    if (recording.delegation === undefined) return report.exitCode;
    warn(`no verdict: the modules that Node's loader ran are not all known, and ${recording.delegation}`);
    return ExitCode.inconclusive;
  },
};

function passesGuard(
  modules: ModuleRow[],
  earlier: { file: string; rows: EarlierRow[] } | undefined,
  forbidden: string[],
): boolean {
  const added = earlier ? newlyRun(modules, earlier.rows) : [];
  if (added.length > 0)
    warn(`${plural(added.length, 'module')} ran that did not in ${earlier?.file}:`, ...blame(added, modules, earlier?.rows));
  const matching = forbiddenRun(modules, forbidden);
  if (matching.length > 0) warn(`${plural(matching.length, 'forbidden module')} ran:`, ...blame(matching, modules));
  return added.length + matching.length === 0;
}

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
