import { messageOf } from '../../base/errors.ts';
import { isRecord } from '../../base/is-record.ts';
import { decodeText } from '../config/decode.ts';
import { ProblemError } from './problem.ts';

export type Refuse = (problem: string) => never;

export function refuserOf(file: string): Refuse {
  return (problem) => {
    throw new ProblemError('MANIFEST', `${file}: ${problem}`);
  };
}

function lineAt(text: string, offset: number): number {
  return text.slice(0, offset).split('\n').length;
}

export function parseObject(
  bytes: Buffer,
  refuse: Refuse,
  parse: (text: string) => unknown = JSON.parse,
): Record<string, unknown> {
  const text = decodeText(bytes);
  if (text.includes('\ufffd')) refuse(`line ${lineAt(text, text.indexOf('\ufffd'))} is not UTF-8: save the file as UTF-8`);
  let fields: unknown;
  try {
    fields = parse(text);
  } catch (error) {
    const position = /position (\d+)$/.exec(messageOf(error));
    const line = position ? ` (line ${lineAt(text, Number(position[1]))})` : '';
    refuse(`not valid JSON: ${messageOf(error).replace(/\s+/g, ' ')}${line}`);
  }
  return isRecord(fields) ? fields : refuse('it must hold a JSON object');
}
