import path from 'node:path';
import { parse, printParseErrorCode, type ParseError } from 'jsonc-parser/lib/esm/main.js';
import { decodeText } from '../../base/decode-text.ts';
import { demandloadError } from '../../base/errors.ts';
import { isRecord } from '../../base/is-record.ts';
import { Lines } from '../../base/lines.ts';
import type { Disk } from '../disk.ts';

const isText = (value: unknown): boolean => typeof value === 'string';
const isTexts = (value: unknown): boolean => Array.isArray(value) && value.every(isText);
const isPathsMap = (value: unknown): boolean => isRecord(value) && Object.values(value).every(isTexts);
const isReferences = (value: unknown): boolean => Array.isArray(value) && value.every((entry) => isText(entry?.path));
const oneOf = (names: string): [holds: (value: unknown) => boolean, expected: string] => [
  (value) => typeof value === 'string' && names.split(', ').includes(value.toLowerCase()),
  `one of ${names}`,
];

/** The fields that change how a program runs. Any other is for tsc to judge. */
const RULES: [fields: string[], holds: (value: unknown) => boolean, expected: string][] = [
  [['extends'], (value) => isText(value) || isTexts(value), 'a string or a list of strings'],
  [['compilerOptions'], isRecord, 'an object'],
  [['files', 'include', 'exclude'], isTexts, 'a list of strings'],
  [['references'], isReferences, 'a list of { "path": "..." }'],
  [['paths'], isPathsMap, 'an object whose values are lists of strings'],
  [
    ['module'],
    ...oneOf('commonjs, es6, es2015, es2020, es2022, esnext, node16, node18, node20, nodenext, preserve, none, amd, umd, system'),
  ],
  [['jsx'], ...oneOf('preserve, react, react-jsx, react-jsxdev, react-native')],
  [['moduleDetection'], ...oneOf('auto, legacy, force')],
  [
    ['target'],
    (value) => typeof value === 'string' && /^es([356]|20\d\d|next)$/i.test(value),
    'esnext or a version such as es2022',
  ],
  [['baseUrl', 'rootDir', 'outDir', 'jsxFactory', 'jsxFragmentFactory', 'jsxImportSource'], isText, 'a string'],
  [
    [
      'experimentalDecorators',
      'emitDecoratorMetadata',
      'useDefineForClassFields',
      'verbatimModuleSyntax',
      'esModuleInterop',
      'strict',
      'alwaysStrict',
      'strictNullChecks',
      'isolatedModules',
    ],
    (value) => typeof value === 'boolean',
    'true or false',
  ],
];

/**
 * get-tsconfig asks its cache before each call of `fs`, by the name of the function and its arguments. This cache always has
 * the answer, from a Disk, so that every file that is looked for is noted, and one in an archive is found.
 */
export class ConfigFiles extends Map<string, unknown> {
  readonly #disk: Disk;
  /** The files that were read, the latest last. */
  readonly #texts = new Map<string, string>();
  /** The library replaces what reading throws by an error of its own. */
  #failure: unknown;

  constructor(disk: Disk) {
    super();
    this.#disk = disk;
  }

  override get(key: string): unknown {
    const [, call, name] = /^(\w+)Sync:(.*?)(?::utf8)?$/s.exec(key) ?? [];
    if (call === undefined) return super.get(key);
    const file = path.resolve(name);
    if (call === 'exists') return this.#disk.locate(file) !== undefined;
    const place = this.#disk.require(file);
    if (call === 'stat') return { isFile: () => place.kind === 'file', isDirectory: () => place.kind === 'directory' };
    if (call === 'realpath') return place.path;
    try {
      return this.#toJson(file, decodeText(this.#disk.bytesAt(place)));
    } catch (error) {
      throw (this.#failure = error);
    }
  }

  /** Puts an error of the library at the place that it quotes, such as the name in "extends". */
  explain(error: Error, config: string): unknown {
    const failure = this.#failure;
    this.#failure = undefined;
    if (failure) return failure;
    const quoted = JSON.stringify(/'(.+?)'/.exec(error.message)?.[1] ?? 'extends');
    const [file, text] = [...this.#texts].findLast((entry) => entry[1].includes(quoted)) ?? [config, ''];
    return configError(file, text, text.indexOf(quoted), error.message);
  }

  #toJson(file: string, text: string): string {
    this.#texts.set(file, text);
    const errors: ParseError[] = [];
    const data: unknown = parse(text, errors, { allowTrailingComma: true, allowEmptyContent: true }) ?? {};
    if (errors.length > 0) {
      const problem = printParseErrorCode(errors[0].error).replace(/\B[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
      throw configError(file, text, errors[0].offset, problem);
    }
    if (!isRecord(data)) throw configError(file, text, 0, 'It must hold an object');
    const fields: Record<string, unknown> = { ...data, ...(isRecord(data.compilerOptions) && data.compilerOptions) };
    for (const [names, holds, expected] of path.basename(file) === 'package.json' ? [] : RULES) {
      const wrong = names.find((name) => fields[name] != null && !holds(fields[name]));
      if (wrong) throw configError(file, text, text.indexOf(`"${wrong}"`), `"${wrong}" must be ${expected}`);
    }
    return JSON.stringify(data);
  }
}

function configError(file: string, text: string, at: number, problem: string): Error {
  const offset = Math.max(at, 0);
  const lines = new Lines(text);
  const line = lines.lineOf(offset);
  const error = demandloadError('ERR_DEMANDLOAD_TSCONFIG', `${file}:${line}:${offset - lines.startOf(line) + 1}: ${problem}`);
  error.stack = `Error [${error.code}]: ${error.message}`;
  return error;
}
