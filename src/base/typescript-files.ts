export function isTypeScript(file: string): boolean {
  return ['.ts', '.mts', '.cts'].includes(file.slice(file.lastIndexOf('.')));
}
