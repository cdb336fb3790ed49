import path from 'node:path';
import { matcherFor } from '../../config/patterns.ts';
import { anchorPattern } from '../../config/settings.ts';
import { ExitCode, type Command } from '../command.ts';
import { printerFor, type Listing } from '../listing.ts';
import { observe } from '../report/observe.ts';
import { enclosingModules } from '../report/rows.ts';
import { amongModules, describeTrigger, MODULE_KEYWORDS } from '../report/styles.ts';
import type { ModuleRow } from '../report/types.ts';
import { didYouMean } from '../spelling.ts';
import { paint, warn } from '../terminal.ts';
import { columns, firstFew, plural, printable } from '../text.ts';
import { readUntil, UNTIL_OPTIONS } from '../until.ts';

interface Answer {
  matches: ModuleRow[];
  all: ModuleRow[];
  /** JSON has the matches alone. */
  toJSON(): ModuleRow[];
}

const listing: Listing<Answer> = {
  keywords: MODULE_KEYWORDS,
  styles: {
    default: { help: 'the cause and the import chain', layout: explainAll },
    compact: {
      help: 'one line for each module that matches',
      layout: "{label(status, pad(status, 6))} {path} {trigger}{if(at, ' ({at})')}\n",
    },
  },
  rows: ({ matches }) => matches,
  surroundings: ({ all }) => amongModules(all),
};

export const command: Command = {
  summary: 'explain why a module ran when it did',
  operands: 'MODULE ENTRY [ARGS...]',
  description: `Runs the program once, and shows how MODULE is imported and the file:line of the effect or the first use that
    made it run. MODULE is a package name, a path, the end of a path, or a glob. The program's own output goes to
    standard error. The exit code is 1 if the program has no such module.`,
  options: UNTIL_OPTIONS,
  examples: [
    ['why chalk cli.js --help', 'a package'],
    ['why src/config.js cli.js build', 'one file'],
    ['why -T \'{chain % "{path} > "}{path}\\n\' ms cli.js', 'import chains alone'],
  ],
  listing,

  async run([wanted, ...program], options) {
    const print = printerFor(listing, options);
    const { modules, notes } = (await observe(program, readUntil(options))).report;
    const matches = findModules(wanted, modules);
    for (const note of notes) warn(note);
    if (matches.length > 0) {
      print({ matches, all: modules, toJSON: () => matches });
      return ExitCode.success;
    }
    const names = modules.flatMap((row) => [row.package, row.path, path.basename(row.path)]);
    const hint = didYouMean(wanted, names);
    warn(`none of the ${plural(modules.length, 'module')} that this run imports matches "${wanted}"${hint}`);
    return ExitCode.failure;
  },
};

/** The most exact reading of `wanted` that finds something. */
function findModules(wanted: string, modules: ModuleRow[]): ModuleRow[] {
  const ending = path.sep + path.normalize(wanted);
  const readings: ((row: ModuleRow) => boolean)[] = [
    (row) => row.path === wanted || row.file === path.resolve(wanted),
    (row) => row.package === wanted,
    (row) => row.file.endsWith(ending) || row.file.replace(/\.\w+$/, '').endsWith(ending),
  ];
  const exact = readings.map((reading) => modules.filter(reading)).find((found) => found.length > 0);
  if (exact) return exact;
  if (wanted.trim() === '') return [];
  const matches = matcherFor([anchorPattern(wanted, process.cwd())]);
  return modules.filter((row) => matches(row.file, () => row.package));
}

/** Of many modules, only those are explained that did not merely follow from another of them. */
function explainAll({ matches, all }: Answer): string {
  const byPath = new Map(all.map((row) => [row.path, row]));
  const paths = new Set(matches.map((row) => row.path));
  const ran = matches.filter((row) => row.status !== 'never');
  const followsAnother = ({ status, at, during }: ModuleRow): boolean =>
    status === 'demand' && (paths.has(during ?? '') || paths.has(at?.replace(/:\d+$/, '') ?? ''));
  const leading =
    ran.length > 0 ? ran.filter((row) => !followsAnother(row)) : matches.filter((row) => !paths.has(row.chain.at(-1) ?? ''));
  const explained = leading.length > 0 ? leading : ran.slice(0, 1);
  const rest = `${matches.length} modules match, and ${ran.length} of them ran. "-T compact" lists them all.\n`;
  return [...explained.map((row) => explain(row, byPath)), ...(explained.length < matches.length ? [rest] : [])].join('\n');
}

function explain(row: ModuleRow, byPath: Map<string, ModuleRow>): string {
  const verdict = paint(row.status, { early: 'ran early', demand: 'ran on demand', never: 'never ran' }[row.status]);
  const time =
    row.startMs === null
      ? ''
      : `, at ${row.startMs.toFixed(1)} ms, for ${row.totalMs.toFixed(2)} ms (${row.ms.toFixed(2)} of its own)`;
  const [entry, ...links] = [...row.chain, row.path];
  const labelled = (label: string, lines: string[]): string[][] =>
    lines.map((line, at) => [paint('dim', at === 0 ? label : ''), printable(line)]);
  return `${paint('heading', printable(row.path))} ${verdict}${time}.\n${columns([
    ...labelled('cause', [`it ${describeTrigger(row)}`]),
    ...labelled('note', row.reason !== null && row.status !== 'early' ? [`it ${row.reason}`] : []),
    ...labelled(
      'during',
      enclosingModules(row, byPath).map((other) => `${other.path}, which ${describeTrigger(other)}`),
    ),
    ...labelled('import chain', row.chain.length > 0 ? [entry, ...links.map((name) => `> ${name}`)] : []),
    ...labelled('importers', row.importers.length > 1 ? [firstFew(row.importers)] : []),
  ])}`;
}
