// The verdict of `check` in words.
import type { Listing } from '../listing.ts';
import { paint } from '../terminal.ts';
import { columns, plural, printable, printableJson, shellQuote } from '../text.ts';
import type { Finding } from './investigate.ts';

const CULPRITS_SHOWN = 20;

export const listing: Listing<Finding> = {
  keywords: {
    verdict: 'same, differs, lazy-only, varies or endless',
    culprits: 'a list of the modules responsible',
    mend: 'a dictionary with the setting that mends it: eager or mode, file, variable',
    baseline: 'node, or off if the program needs demandload to run at all',
    runs: 'how often the program was run',
  },
  styles: {
    default: { help: 'the verdict, the difference and the remedy', layout: explain },
    compact: { help: 'the verdict and the modules responsible', layout: "{separate(' ', verdict, join(culprits))}\n" },
  },
  rows: (finding) => [finding],
};

function explain(finding: Finding): string {
  const { verdict, baseline, exitCode, runs } = finding;
  const plain = baseline === 'node' ? 'plain Node' : 'DEMANDLOAD=off';
  const paragraphs = {
    same: () => [
      `${paint('good', 'The same:')} output and exit code are as under ${plain}, with a cold cache and with a warm one.\n`,
      exitCode !== 0 && `${paint('warning', 'But the program fails both ways,')} so this may have tested little of it.\n`,
    ],
    differs: () => [
      `${paint('error', 'The result differs when the program is lazy.')}\n`,
      showDifferences(finding, plain, 'lazy'),
      finding.isErratic && 'Lazy runs also differ from each other, so the search may have been misled.\n',
      showCulprits(finding, 'Responsible, by being deferred'),
      showMend(finding),
    ],
    'lazy-only': () => [
      `${paint('error', 'The program works only when lazy:')} under ${plain} it fails.\n`,
      showDifferences(finding, plain, 'lazy'),
      showCulprits(finding, 'It fails once this runs at its usual place'),
      'Laziness hides a fault here. Mend the program: it fails for anyone who runs it without demandload.\n',
    ],
    varies: () => [
      `${paint('warning', 'No verdict: the output varies by itself,')} from one run under ${plain} to the next.\n`,
      showDifferences(finding, 'one run', 'another'),
      "Leave out what varies with --ignore, as in --ignore '\\d+ ms', or give the program arguments that make it steady.\n",
    ],
    endless: () => [
      `${paint('warning', 'No verdict: the program does not end,')} under ${plain}.\n`,
      'Give it arguments that make it exit, more time with --timeout, or for a server an --until that its output matches.\n',
    ],
  }[verdict]();
  const why =
    'The program needs something of demandload besides laziness (an archive, TypeScript, a transform, the policy or\n' +
    "DEMANDLOAD_PATH), so it was compared with DEMANDLOAD=off, where Node's loader runs the modules.\n";
  const count = paint('dim', `The program was run ${plural(runs, 'time')}.`);
  return [...paragraphs, baseline === 'off' && why, `${count}\n`].filter(Boolean).join('\n');
}

function showDifferences({ differences }: Finding, first: string, second: string): string {
  const line = (text: string | null): string => (text === null ? paint('dim', '(nothing)') : printable(text));
  return columns(
    differences.flatMap(({ where, expected, actual }) => [
      [where, `${first}:`, line(expected)],
      ['', `${second}:`, line(actual)],
    ]),
  );
}

function showCulprits({ culprits, isMinimal }: Finding, title: string): string {
  if (culprits.length === 0) return 'No set of modules was found to be responsible.\n';
  const rows = culprits.slice(0, CULPRITS_SHOWN).map((file) => [printable(file)]);
  if (culprits.length > CULPRITS_SHOWN) rows.push([`and ${culprits.length - CULPRITS_SHOWN} more`]);
  const caveat = isMinimal ? '' : 'The search stopped at --max-runs, so some of them may be innocent.\n';
  return `${paint('heading', `${title}:`)}\n${columns(rows)}${caveat}`;
}

function showMend({ mend }: Finding): string {
  if (!mend) return 'No setting mends it. The program may be looking at its own process.execArgv or environment.\n';
  const { eager, mode, file, variable } = mend;
  const setting = eager ? `"eager": [${eager.map((pattern) => printableJson(pattern)).join(', ')}]` : `"mode": "${mode}"`;
  const [name, ...value] = variable.split('=');
  const assignment = `  ${name}=${printable(shellQuote(value.join('=')))}\n`;
  const title = paint('heading', 'This setting mends it');
  // The variable replaces the list in package.json.
  if (file === null || process.env[name]?.trim()) return `${title}:\n${assignment}`;
  return `${title}, in ${printable(file)}:\n  "demandload": { ${setting} }\nor in the environment:\n${assignment}`;
}
