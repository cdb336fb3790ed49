// The two builds of SWC. Neither is loaded before a file needs it.
import path from 'node:path';
import type { Options, ReactConfig } from '@swc/core';
import { demandloadError, messageOf, withCode } from '../../base/errors.ts';
import { getOrAdd } from '../../base/maps.ts';
import { withNodeLoader } from '../../node/loader.ts';
import { hasUsingDeclarations } from '../../node/resolver-features.ts';
import { layOut } from './layout.ts';
import type { CompileOptions } from './options.ts';
import type { Patched } from './patched.ts';
import { Script } from './script.ts';
import { Tree, type TsNode } from './tree.ts';

declare const require: (id: string) => unknown;

interface Compilers {
  '@swc/core': typeof import('@swc/core');
  '@swc/wasm-typescript': typeof import('@swc/wasm-typescript');
}

interface Diagnostic {
  code?: string;
  message?: string;
  startLine?: number;
  snippet?: string;
}

/** Each holds the compiler, or why it does not load. */
const loaded = new Map<string, unknown>();

function load<Name extends keyof Compilers>(name: Name): Compilers[Name] | Error {
  return getOrAdd(loaded, name, () => {
    try {
      return withNodeLoader(() => require(name));
    } catch (error) {
      return error instanceof Error ? error : new Error(String(error));
    }
  }) as Compilers[Name] | Error;
}

/** Replaces types by spaces, with the library that Node itself uses. Undefined if the file needs more than that. */
export function strip(text: string, file: string): Script | undefined {
  const stripper = load('@swc/wasm-typescript');
  if (stripper instanceof Error) return undefined;
  try {
    return new Script(stripper.transformSync(text, { filename: file, mode: 'strip-only' }).code);
  } catch (thrown) {
    if ((thrown as Diagnostic).code === 'UnsupportedSyntax') return undefined;
    throw syntaxError(file, thrown as Diagnostic);
  }
}

/** Undefined if the file is not valid, or the addon does not load. */
export function parse(text: string, file: string): Tree | undefined {
  const swc = load('@swc/core');
  if (swc instanceof Error) return undefined;
  const options = {
    syntax: 'typescript',
    tsx: file.endsWith('x'),
    decorators: true,
    dts: /\.d\.[cm]?ts$/.test(file),
    target: 'esnext',
    isModule: 'unknown',
  } as const;
  try {
    return new Tree(text, swc.parseSync(text, options) as unknown as TsNode);
  } catch {
    return undefined;
  }
}

/** Gives an ES module or a script. What tsc allows in CommonJS alone becomes `require` and `module.exports`. */
export function generate(patched: Patched, file: string, options: CompileOptions, isModule: boolean): Script {
  const { text } = patched;
  const swc = load('@swc/core');
  if (swc instanceof Error) return generateWithoutAddon(patched, file, options, swc);
  let output;
  try {
    output = swc.transformSync(text, swcOptions(text, file, options, isModule));
  } catch (thrown) {
    const [, message, snippet = ''] = /^\s*(?:[x\u00d7] )?(.*)\n?([^]*?)(?:\n+Caused by:[^]*)?$/.exec(messageOf(thrown)) ?? [];
    // The line that is underlined, else the one in the excerpt's heading.
    const line = (/(\d+) [|\u2502].*\n\s*[:\u00b7] .*[\^\u2500]/.exec(snippet) ?? /:(\d+):\d+\]/.exec(snippet))?.[1];
    throw syntaxError(file, { message, snippet, startLine: Number(line ?? 1) });
  }
  return output.map ? layOut(output.code, output.map, patched) : new Script(output.code);
}

/** Where addons are forbidden, the stripper can still write enums, namespaces and parameter properties. */
function generateWithoutAddon(patched: Patched, file: string, options: CompileOptions, cause: Error): Script {
  const { text } = patched;
  const stripper = load('@swc/wasm-typescript');
  if (stripper instanceof Error || file.endsWith('x') || !options.definesFields || /^\s*@\w|\bexport\s*=/m.test(text)) {
    const message = `${file} needs the compiler @swc/core, whose addon did not load: ${cause.message}`;
    throw demandloadError('ERR_DEMANDLOAD_COMPILER', message, { cause });
  }
  try {
    const transform = { verbatimModuleSyntax: options.keepsImports };
    const { code, map } = stripper.transformSync(text, { filename: file, mode: 'transform', sourceMap: true, transform });
    return map ? layOut(code, map, patched) : new Script(code);
  } catch (thrown) {
    throw syntaxError(file, thrown as Diagnostic);
  }
}

function swcOptions(text: string, file: string, options: CompileOptions, isModule: boolean): Options {
  return {
    filename: path.basename(file),
    swcrc: false,
    configFile: false,
    inputSourceMap: false,
    sourceMaps: true,
    inlineSourcesContent: false,
    isModule: isModule || 'unknown',
    module: isModule ? { type: 'nodenext' } : undefined,
    jsc: {
      target: hasUsingDeclarations ? 'esnext' : 'es2022',
      parser: file.endsWith('.jsx')
        ? { syntax: 'ecmascript', jsx: true, decorators: true, autoAccessors: true, explicitResourceManagement: true }
        : { syntax: 'typescript', tsx: file.endsWith('.tsx'), decorators: true },
      transform: {
        // Standard decorators are lowered by now. SWC's pass for them would move the computed keys of every class.
        legacyDecorator: true,
        tsEnumIsMutable: true,
        useDefineForClassFields: options.definesFields,
        verbatimModuleSyntax: options.keepsImports,
        react: jsxOptions(text, options.jsx),
      },
      keepClassNames: true,
      experimental: { keepImportAttributes: true },
    },
  };
}

/** Where tsc would leave JSX to another tool, the file shows which runtime it is written for. */
function jsxOptions(text: string, { mode = '', factory, fragment, source }: CompileOptions['jsx']): ReactConfig {
  const namesFactory = /@jsx\s/.test(text) || factory !== undefined || /\bimport\s+(\*\s*as\s+)?React\b/.test(text);
  const isClassic = mode === 'react' || (!mode.startsWith('react-jsx') && source === undefined && namesFactory);
  return isClassic && !text.includes('@jsxImportSource')
    ? { runtime: 'classic', pragma: factory, pragmaFrag: fragment, throwIfNamespace: false }
    : { runtime: 'automatic', importSource: source, development: mode === 'react-jsxdev', throwIfNamespace: false };
}

function syntaxError(file: string, diagnostic: Diagnostic): Error {
  const { code, message = String(diagnostic), startLine = 1, snippet = '' } = diagnostic;
  const error = withCode(
    new SyntaxError(message),
    code === 'UnsupportedSyntax' ? 'ERR_UNSUPPORTED_TYPESCRIPT_SYNTAX' : 'ERR_INVALID_TYPESCRIPT_SYNTAX',
  );
  error.stack = `${file}:${startLine}\n${snippet}\nSyntaxError [${error.code}]: ${message}`;
  return error;
}
