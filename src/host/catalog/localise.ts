import path from 'node:path';
import { parse, type ParseError, printParseErrorCode } from 'jsonc-parser/lib/esm/main.js';
import { isRecord } from '../../base/is-record.ts';
import type { Files } from '../files.ts';
import { parseObject, type Refuse, refuserOf } from './json.ts';

/** Far beyond any real manifest, and well within the stack. */
const DEEPEST = 200;

/** Replaces each string that is `%key%` by its text in package.nls.json. A key that is not there stays, as in VS Code. */
export function localise(fields: Record<string, unknown>, folder: string, files: Files, refuse: Refuse): Record<string, unknown> {
  let texts: Record<string, unknown> | undefined;
  const translate = (text: string): string => {
    if (!/^%[^%]+%$/.test(text)) return text;
    const found = (texts ??= readTexts(path.join(folder, 'package.nls.json'), files))[text.slice(1, -1)];
    const message = isRecord(found) ? found.message : found;
    return typeof message === 'string' ? message : text;
  };
  const inRecord = (record: Record<string, unknown>, depth: number): Record<string, unknown> =>
    Object.fromEntries(Object.entries(record).map(([key, value]) => [key, visit(value, depth + 1)]));
  const visit = (value: unknown, depth: number): unknown => {
    if (depth > DEEPEST) refuse(`it is nested more than ${DEEPEST} levels deep`);
    if (typeof value === 'string') return translate(value);
    if (Array.isArray(value)) return value.map((item) => visit(item, depth + 1));
    return isRecord(value) ? inRecord(value, depth) : value;
  };
  return inRecord(fields, 0);
}

function readTexts(file: string, files: Files): Record<string, unknown> {
  return files.firstFile([file]) ? parseObject(files.read(file), refuserOf(file), parseWithComments) : {};
}

/** Translators' files have comments and trailing commas, and VS Code takes both. */
function parseWithComments(text: string): unknown {
  const errors: ParseError[] = [];
  const value: unknown = parse(text, errors, { allowTrailingComma: true });
  if (errors.length > 0) throw new SyntaxError(`${printParseErrorCode(errors[0].error)} at position ${errors[0].offset}`);
  return value;
}
