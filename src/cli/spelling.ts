/** A clause that suggests the candidate which is a slip of the hand away, if there is one. */
export function didYouMean(word: string, candidates: string[], prefix = ''): string {
  const lessOneLetter = (text: string): string[] => [text, ...[...text].map((_, at) => text.slice(0, at) + text.slice(at + 1))];
  const near = new Set(lessOneLetter(word.toLowerCase()));
  const found = candidates.find((candidate) => lessOneLetter(candidate.toLowerCase()).some((variant) => near.has(variant)));
  return found === undefined ? '' : ` (did you mean ${prefix}${found}?)`;
}
