/** Whether a text may load a module other than by its static imports and its `known` calls of `require`. It errs towards yes. */
export function mayLoadLater(text: string, known: number): boolean {
  return (text.match(/[rR]equire\b|\bimport\s*[(.](?!meta)|demandload/g)?.length ?? 0) > known;
}
