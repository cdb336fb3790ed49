/** The name that a part has in a shipped cache's bytecode. Tools pass over such frames, as they do over Node's own. */
export function bakedPartName(part: string): string {
  return `node:demandload/${part}`;
}
