// Prints a command's result in a named style or through a template.
import { didYouMean } from './spelling.ts';
import { compileTemplate, type Surroundings } from './template/compile.ts';
import type { Row } from './template/values.ts';
import { chooseColour, print, section } from './terminal.ts';
import { printableJson } from './text.ts';
import { usageError, type Options } from './usage.ts';

const COLOUR_CHOICES = ['auto', 'always', 'never'];

export interface Style<Result> {
  help: string;
  /** A template for each row, or a function for the whole. */
  layout: string | ((result: Result) => string);
}

export interface Listing<Result> {
  keywords: Record<string, string>;
  /** `json` is there in any case, and prints the whole result. */
  styles: Record<'default' | 'compact', Style<Result>> & Record<string, Style<Result>>;
  rows(result: Result): object[];
  surroundings?(result: Result): Surroundings;
}

function stylesOf<Result>({ styles }: Listing<Result>): Record<string, Style<Result>> {
  return { ...styles, json: { help: 'everything, for programs', layout: (result) => `${printableJson(result, 2)}\n` } };
}

export function describeListing(listing: Listing<never>): string {
  const styles = Object.entries(stylesOf(listing)).map(([name, { help }]) => [name, help]);
  return `${section('Styles', styles).slice(1)}${section('Keywords', Object.entries(listing.keywords))}`;
}

/** Call before the work is done, so that a mistake in the template is found at once. */
export function printerFor<Result>(listing: Listing<Result>, options: Options): (result: Result) => void {
  const colour = options.color?.at(-1) ?? 'auto';
  if (!COLOUR_CHOICES.includes(colour)) throw usageError(`--color must be one of ${COLOUR_CHOICES.join(', ')}, not "${colour}"`);
  chooseColour(colour);
  const styles = stylesOf(listing);
  const choice = options.template?.at(-1) ?? 'default';
  const names = Object.keys(styles);
  if (!names.includes(choice) && !/[{\\\n]/.test(choice)) {
    const choices = `The styles are ${names.join(', ')}; a template has a {keyword}`;
    throw usageError(`unknown style "${choice}"${didYouMean(choice, names)}. ${choices}`);
  }
  const layout = names.includes(choice) ? styles[choice].layout : choice;
  if (typeof layout === 'function') return (result) => print(layout(result));
  const render = compileTemplate(layout, Object.keys(listing.keywords));
  return (result) => {
    const surroundings = listing.surroundings?.(result) ?? { escapes: true };
    const texts = listing.rows(result).map((row) => render(row as Row, surroundings));
    print(texts.join(''));
  };
}
