// A shipped cache holds no absolute path. In its JSON, a control character and a digit stand for the project's folder or
// the one that many levels above it.
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { checksum } from '../node/checksum.ts';

const AS_PATH = '\x01';
const AS_URL = '\x02';
const AS_FOLDER = '\x03';
/** Ends a digest. It stands for this place, so that the usual cache keeps apart what it adds for each copy of a project. */
export const PLACE_MARK = '\x04';
export const PLACE_LENGTH = 8;

type Replacer = (text: string, replace?: () => string) => string;

export class Relocation {
  readonly root: string;
  readonly place: string;
  /** Each marker with what it stands for, from the project's folder upwards. */
  readonly #pairs: [marker: string, text: string][] = [];
  readonly #inJson: [marker: string, text: string][];
  /** The same for packages that are not where they were at the build. There may be hundreds. */
  #moved: { pairs: [marker: string, text: string][]; expand: Replacer; expandJson: Replacer } | undefined;

  constructor(root: string, levels: number) {
    this.root = root;
    this.place = checksum(root).toString(16).padStart(PLACE_LENGTH, '0');
    for (let level = 0, folder = root; level <= levels; level++, folder = path.dirname(folder)) {
      const digit = String.fromCharCode(48 + level);
      const prefix = folder.endsWith(path.sep) ? folder : folder + path.sep;
      this.#pairs.push([AS_URL + digit, pathToFileURL(prefix).href], [AS_PATH + digit, prefix], [AS_FOLDER + digit, folder]);
    }
    this.#inJson = [...this.#pairs, [PLACE_MARK, this.place]].map(([marker, text]) => [escaped(marker), escaped(text)]);
  }

  /** Each pair is a package's contracted folder and its real one now. Both end with a separator. */
  move(folders: [from: string, to: string][]): void {
    const asUrl = (folder: string): string => this.contract(pathToFileURL(this.expand(folder)).href);
    const pairs = folders.flatMap(([from, to]): [string, string][] => [
      [from, to],
      [asUrl(from), pathToFileURL(to).href],
    ]);
    this.#moved = {
      pairs: pairs.toSorted((a, b) => b[1].length - a[1].length),
      expand: replacerOf(pairs),
      expandJson: replacerOf(pairs.map(([marker, text]) => [escaped(marker), escaped(text)])),
    };
  }

  get hasMoved(): boolean {
    return this.#moved !== undefined;
  }

  /** Whether a contracted path was only on the way to a package, in a layout that no longer holds. */
  isOfOldLayout(contracted: string): boolean {
    const inPackage = this.#moved?.expand(contracted, () => '') ?? '';
    return /(^|[\\/\d])node_modules([\\/]|$)/.test(inPackage);
  }

  /** For a text that is a path or a URL. Any other stays as it is. */
  contract(text: string): string {
    const pair =
      this.#moved?.pairs.find(([, start]) => text.startsWith(start)) ??
      this.#pairs.find(([marker, start]) => (marker[0] === AS_FOLDER ? text === start : text.startsWith(start)));
    return pair ? pair[0] + text.slice(pair[1].length) : text;
  }

  /** For a sentence that may quote paths. */
  contractWithin(text: string): string {
    const inner = this.#pairs.filter(([marker, start]) => marker[0] !== AS_FOLDER && start.length > 1);
    return inner.reduce((result, [marker, start]) => result.replaceAll(start, () => marker), text);
  }

  expand(text: string): string {
    return replaceEach(this.#moved?.expand(text) ?? text, this.#pairs);
  }

  expandJson(text: string): string {
    return text.includes('\\u000') ? replaceEach(this.#moved?.expandJson(text) ?? text, this.#inJson) : text;
  }
}

function escaped(text: string): string {
  return JSON.stringify(text).slice(1, -1);
}

/** The longest marker wins, since a package may lie in another. */
function replacerOf(pairs: [marker: string, text: string][]): Replacer {
  const texts = new Map(pairs);
  const markers = [...texts.keys()].sort((a, b) => b.length - a.length);
  const pattern = new RegExp(markers.map((marker) => marker.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&')).join('|'), 'g');
  return (text, replace) => text.replace(pattern, replace ?? ((marker) => texts.get(marker) ?? marker));
}

function replaceEach(text: string, pairs: [marker: string, text: string][]): string {
  let result = text;
  for (let at = 0; at < pairs.length; at++)
    if (result.includes(pairs[at][0])) result = result.split(pairs[at][0]).join(pairs[at][1]);
  return result;
}
