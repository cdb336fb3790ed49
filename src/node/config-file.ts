// Node takes options from a JSON file too, and does not show them in `process.execArgv`.
import { readBytes } from './fs.ts';

export type Flag = [name: string, value: string];

type Options = Record<string, unknown>;
type Config = Record<string, Options | undefined>;

const DEFAULT_FILE = 'node.config.json';

/** The options of the file that `flags` name. Node has read it already, and has refused it if it is not valid. */
export function flagsFromConfigFile(flags: Flag[]): Flag[] {
  const flag = flags.findLast(([name]) => name.endsWith('config-file'));
  if (!flag) return [];
  let config: Config | undefined;
  try {
    const content = JSON.parse(new TextDecoder().decode(readBytes(flag[1] || DEFAULT_FILE)));
    const versions: { nodeVersion: number; config: Config }[] | undefined = content.configs;
    config = versions ? versions.find(({ nodeVersion }) => nodeVersion === parseInt(process.versions.node))?.config : content;
  } catch {
    // A worker inherits the flag, and may start in another directory.
  }
  // The other namespaces hold no option that concerns loading, but for those of the test runner.
  return Object.entries({ ...config?.test, ...config?.testRunner, ...config?.nodeOptions }).flatMap(([name, value]): Flag[] =>
    typeof value === 'boolean'
      ? [[`--${value ? '' : 'no-'}${name}`, '']]
      : [value].flat().map((item) => [`--${name}`, `${item}`]),
  );
}
