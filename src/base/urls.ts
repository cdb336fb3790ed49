import { pathToFileURL } from 'node:url';

const PLAIN_PATH = /^(\/[\w$@+=.-]+)+$/;

export function urlOfFile(file: string): string {
  return PLAIN_PATH.test(file) ? `file://${file}` : pathToFileURL(file).href;
}
