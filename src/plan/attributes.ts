import { withCode } from '../base/errors.ts';
import type { Format } from './types.ts';

/** Node's error for import attributes that do not fit the module, if they do not. */
export function attributeError(attributes: Record<string, string> = {}, format: Format, url: string): Error | undefined {
  if (format === 'foreign') return undefined;
  const { type, ...others } = attributes;
  const [unsupported] = Object.entries(type === undefined || type === 'json' ? others : attributes);
  const error = (code: string, message: string): Error => withCode(new TypeError(message), `ERR_IMPORT_ATTRIBUTE_${code}`);
  if (unsupported)
    return error('UNSUPPORTED', `Import attribute "${unsupported[0]}" with value "${unsupported[1]}" is not supported`);
  if (format === 'json' && type === undefined)
    return error('MISSING', `Module "${url}" needs an import attribute of "type: json"`);
  return format !== 'json' && type === 'json' ? error('TYPE_INCOMPATIBLE', `Module "${url}" is not of type "json"`) : undefined;
}
