/** By the text alone, so also in a comment or a string. */
export function hasImportDefer(text: string): boolean {
  return text.includes('defer') && /\bimport\s*\.?\s*defer\b/.test(text);
}
