/** A deprecation that Node reports while it resolves a specifier. */
export interface ResolverWarning {
  type: string;
  code: string;
  message: string;
  /** The specifier of a `require` that may never happen. Node is left to resolve it, and so to warn if it does. */
  uncertainRequest?: string;
}
