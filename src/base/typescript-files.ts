/** Whether a file is compiled before it runs. JSX without types is too. */
export function isTypeScript(file: string): boolean {
  return ['.ts', '.mts', '.cts', '.tsx', '.jsx'].includes(file.slice(file.lastIndexOf('.')));
}
