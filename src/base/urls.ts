import { pathToFileURL } from 'node:url';

const PLAIN_PATH = /^(\/[\w$@+=.-]+)+$/;

export function urlOfFile(file: string): string {
  return PLAIN_PATH.test(file) ? `file://${file}` : pathToFileURL(file).href;
}

/** The linker knows a hook's wrapper by a `data:` URL, which also holds the URL that the hook gave it. */
export function urlOfWrapper(url: string, text: string): string {
  return `data:text/javascript;hook=${encodeURIComponent(url)},${encodeURIComponent(text)}`;
}

/** The URL that the hook gave it, if this is a wrapper. */
export function hookUrlOf(id: string): string | undefined {
  const encoded = /^data:text\/javascript;hook=([^,]*),/.exec(id)?.[1];
  return encoded && decodeURIComponent(encoded);
}
