import { investigate, type Finding } from '../check/investigate.ts';
import { listing } from '../check/styles.ts';
import { Trials } from '../check/trials.ts';
import { ExitCode, patternOf, positiveNumber, type Command } from '../command.ts';
import { checkEntry } from '../files.ts';
import { printerFor } from '../listing.ts';
import { settingsFor } from '../project.ts';
import { warn } from '../terminal.ts';
import { readUntil, UNTIL_OPTIONS } from '../until.ts';

const MAX_RUNS = 200;
const EXIT_CODES: Record<Finding['verdict'], number> = {
  same: ExitCode.success,
  differs: ExitCode.failure,
  'lazy-only': ExitCode.failure,
  varies: ExitCode.inconclusive,
  endless: ExitCode.inconclusive,
};

export const command: Command = {
  summary: 'prove that laziness leaves the result as it is',
  operands: 'ENTRY [ARGS...]',
  description: `This runs the program many times: three if all is well, and dozens if not. Whatever the program does to files
    or servers, it does each time.

    It compares standard output, standard error and the exit code under plain Node with those of lazy runs. On a difference
    it bisects to the modules responsible, prints the "eager" setting that mends it, and exits with 1. So it does for a
    program that works only when lazy. For one whose output varies by itself, or that does not end, it exits with 3.

    Piped input is given to every run. Stack frames and Node's warnings are not compared.`,
  options: {
    ignore: { value: 'REGEX', help: 'leave what matches out of the comparison; may be repeated' },
    ...UNTIL_OPTIONS,
    timeout: { value: 'SECONDS', help: 'the limit for one run (default: 60, then 30 plus ten times the first run)' },
    'max-runs': { value: 'COUNT', help: `stop narrowing the search after so many runs (default: ${MAX_RUNS})` },
  },
  examples: [
    ['check cli.js build --dry-run', 'check one way through the program'],
    ["check --ignore '\\d+ ms' cli.js test", 'the output holds timings'],
    ["check --until listening --probe 'curl -s localhost:3000' server.js", 'a server'],
    ['check filter.js < sample.txt', 'with input'],
  ],
  listing,

  async run([entry, ...args], options) {
    const print = printerFor(listing, options);
    const seconds = positiveNumber(options, 'timeout');
    const maxRuns = positiveNumber(options, 'max-runs') ?? MAX_RUNS;
    const ignored = (options.ignore ?? []).map((text) => patternOf('ignore', text, 'gm'));
    const until = readUntil(options);
    const program = [checkEntry(entry), ...args];
    const { mode, origins, transforms, searchPath, policy } = settingsFor(entry);
    if (mode === 'off' || mode === 'eager') warn(`${origins.mode} sets the mode ${mode}, so nothing is deferred in this check`);
    const altersModules =
      policy.default.name !== 'allow' || [transforms, searchPath, policy.packages].some((list) => list.length > 0);
    const trials = new Trials(program, { timeoutMs: seconds && seconds * 1000, ignored, until });
    const finding = await investigate(trials, { maxRuns, altersModules });
    print(finding);
    if (trials.mishap !== undefined) warn(trials.mishap);
    return EXIT_CODES[finding.verdict];
  },
};
