/**
 * - `auto`: defer every module that analysis finds safe to defer.
 * - `all`: defer in spite of effects.
 * - `eager`: demandload's linker and cache, in Node's order.
 * - `off`: Node's loader runs the modules; the policy and archives still apply.
 */
export type Mode = 'auto' | 'all' | 'eager' | 'off';

/**
 * What a start does when the cache has no plan for it.
 * - `background`: analyse within a budget. Beyond it, installed modules run as under Node, and a helper analyses them.
 * - `wait`: analyse everything first.
 * - `skip`: as `background`, with no helper.
 * - `fail`: stop with `ERR_DEMANDLOAD_COLD`.
 */
export type Cold = 'background' | 'wait' | 'skip' | 'fail';

/** Settings for `enable()`. They win over package.json; the environment wins over them. */
export interface Options {
  mode?: Mode;
  cold?: Cold;
  /** `c`, `allow` or `py`, with overrides per package, as in `py,bufferutil=c`. */
  policy?: string | Record<string, string>;
  /** Package names and path globs that run at their usual place. */
  eager?: string[];
  /** Package names and path globs that are deferred whatever effects they have. */
  lazy?: string[];
}

export interface TransformContext {
  /** The absolute path of the module. */
  path: string;
  url: string;
}

export interface TransformResult {
  code: string;
  /** A version 3 source map from `code` to the text that the transform was given. */
  map?: object | string | null;
}

export interface Transform {
  name: string;
  /** Part of the cache key: raise it when something other than the transform's own file changes its output. */
  version: string | number;
  /** Package names and path globs. No other module is passed to `transform`. */
  include: string | string[];
  /** Returns the new source, or nothing to leave it as it is. TypeScript types are already stripped. */
  transform(source: string, context: TransformContext): string | TransformResult | null | undefined | void;
}
