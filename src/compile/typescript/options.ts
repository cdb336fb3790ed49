import type { Tsconfig } from '../../resolve/tsconfig/index.ts';

/** All that the JavaScript for a file depends on, but for its text and its format. It holds no path. */
export interface CompileOptions {
  hasConfig: boolean;
  /** tsc makes CommonJS of a file whose package.json has no "type". */
  prefersCommonJs: boolean;
  /** In CommonJS, `import()` becomes `require`. */
  requiresDynamically: boolean;
  /** `import * as x` of CommonJS is a copy with a `default`, and not `module.exports` itself. */
  wrapsNamespaces: boolean;
  keepsImports: boolean;
  /** A `const enum` is read from its object. */
  isIsolated: boolean;
  /** A file without imports and exports is a module too. */
  forcesModule: boolean;
  isAlwaysStrict: boolean;
  definesFields: boolean;
  hasLegacyDecorators: boolean;
  emitsMetadata: boolean;
  checksNull: boolean;
  jsx: { mode?: string; factory?: string; fragment?: string; source?: string };
}

export function compileOptionsOf(config: Tsconfig | undefined): CompileOptions {
  const options = config?.options ?? {};
  const module = options.module?.toLowerCase() ?? '';
  const hasLegacyDecorators = options.experimentalDecorators === true;
  const hasNewDefaults = (config?.typescriptMajor ?? 0) >= 6;
  // Before TypeScript 6 the default target was ES5. Code with experimental decorators relies on that.
  const hasOldTarget = options.target
    ? /^es([356]|201\d|202[01])$/i.test(options.target)
    : hasLegacyDecorators && !hasNewDefaults;
  return {
    hasConfig: config !== undefined,
    prefersCommonJs: (module === 'commonjs' || module.startsWith('node')) && !options.verbatimModuleSyntax,
    requiresDynamically: module === 'commonjs',
    wrapsNamespaces: options.esModuleInterop ?? (config === undefined || hasNewDefaults),
    keepsImports: Boolean(options.verbatimModuleSyntax || options.preserveValueImports),
    isIsolated: Boolean(options.isolatedModules || options.verbatimModuleSyntax),
    forcesModule: (options.moduleDetection?.toLowerCase() ?? (module.startsWith('node') ? 'force' : 'auto')) === 'force',
    isAlwaysStrict: options.alwaysStrict ?? (hasNewDefaults || options.strict === true),
    definesFields: options.useDefineForClassFields ?? !hasOldTarget,
    hasLegacyDecorators,
    emitsMetadata: hasLegacyDecorators && options.emitDecoratorMetadata === true,
    checksNull: options.strictNullChecks ?? options.strict ?? hasNewDefaults,
    jsx: {
      mode: options.jsx,
      factory: options.jsxFactory,
      fragment: options.jsxFragmentFactory,
      source: options.jsxImportSource,
    },
  };
}
