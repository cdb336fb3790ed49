import { isRecord } from '../base/is-record.ts';

/** What is wrong with a command's title, category or options. One extension's mistake must not break the help of all. */
export function faultOfDetails(details: unknown): string | undefined {
  if (!isRecord(details)) return 'the details must be an object';
  const notText = ['title', 'category'].find((field) => details[field] !== undefined && typeof details[field] !== 'string');
  if (notText) return `"${notText}" must be a string`;
  const { options = {} } = details;
  if (!isRecord(options)) return '"options" must be an object';
  for (const [name, option] of Object.entries(options)) {
    const fault = faultOfOption(option);
    if (fault) return `the option "${name}" ${fault}`;
  }
  return undefined;
}

function faultOfOption(option: unknown): string | undefined {
  if (!isRecord(option) || (option.type !== 'string' && option.type !== 'boolean')) {
    return 'needs a "type" of "string" or "boolean"';
  }
  const { type, short, multiple, default: fallback } = option;
  if (short !== undefined && (typeof short !== 'string' || short.length !== 1)) return 'needs a "short" of one character';
  if (multiple !== undefined && typeof multiple !== 'boolean') return 'needs true or false for "multiple"';
  const fits = Array.isArray(fallback) === Boolean(multiple) && [fallback].flat().every((value) => typeof value === type);
  return fallback === undefined || fits ? undefined : 'has a "default" of the wrong type';
}
