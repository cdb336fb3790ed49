import { withCode } from '../base/errors.ts';
import { hasFlag } from '../node/flags.ts';
import { withNodeLoader } from '../node/loader.ts';

declare const require: (id: string) => unknown;

interface Diagnostic {
  code?: string;
  message?: string;
  startLine?: number;
  snippet?: string;
}

let stripper: typeof import('@swc/wasm-typescript') | undefined;

export function inlineSourceMap(map: object | string): string {
  const json = typeof map === 'string' ? map : JSON.stringify(map);
  return `\n//# source${'MappingURL'}=data:application/json;base64,${Buffer.from(json).toString('base64')}`;
}

/** Replaces types by spaces, with the library that Node itself uses, so that every position stays as it is. */
export function stripTypes(text: string, file: string): string {
  stripper ??= withNodeLoader(() => require('@swc/wasm-typescript') as NonNullable<typeof stripper>);
  const transforms = hasFlag('--experimental-transform-types');
  try {
    const { code, map } = stripper.transformSync(text, {
      filename: file,
      mode: transforms ? 'transform' : 'strip-only',
      sourceMap: transforms,
    });
    return map ? code + inlineSourceMap(map) : code;
  } catch (thrown) {
    const { code, message = String(thrown), startLine, snippet } = thrown as Diagnostic;
    const error = withCode(
      new SyntaxError(message),
      code === 'UnsupportedSyntax' ? 'ERR_UNSUPPORTED_TYPESCRIPT_SYNTAX' : 'ERR_INVALID_TYPESCRIPT_SYNTAX',
    );
    error.stack = `${file}:${startLine ?? 1}\n${snippet ?? ''}\nSyntaxError [${error.code}]: ${message}`;
    throw error;
  }
}
