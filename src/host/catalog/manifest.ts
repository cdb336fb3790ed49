import { messageOf } from '../../base/errors.ts';
import { isRecord } from '../../base/is-record.ts';
import { decodeText } from '../config/decode.ts';
import { faultOfDetails } from '../details.ts';
import type { DeclaredCommand } from './format.ts';
import { ProblemError } from './problem.ts';

export interface Manifest {
  /** The names by which others may depend on it, the most exact first. */
  identities: string[];
  version?: string;
  description?: string;
  main?: string;
  /** The range under `engines` for this host. */
  range?: string;
  events: string[];
  commands: DeclaredCommand[];
  contributes?: Record<string, unknown>;
  dependencies: string[];
}

type Refuse = (problem: string) => never;

export function parseManifest(file: string, bytes: Buffer, hostName: string): Manifest {
  const refuse: Refuse = (problem) => {
    throw new ProblemError('MANIFEST', `${file}: ${problem}`);
  };
  const fields = parseObject(decodeText(bytes), refuse);
  const text = (value: unknown, field: string): string | undefined => {
    if (value != null && typeof value !== 'string') refuse(`"${field}" must be a string`);
    return value?.trim() || undefined;
  };
  const texts = (field: string): string[] => {
    const value = fields[field] ?? [];
    if (!Array.isArray(value) || !value.every(isText)) refuse(`"${field}" must be an array of strings, none of them empty`);
    return [...new Set(value.map((item) => item.trim()))];
  };
  const contributes = fields.contributes ?? undefined;
  if (contributes !== undefined && !isRecord(contributes)) refuse('"contributes" must be an object');
  const { commands: declared, ...others } = contributes ?? {};
  const commands = readCommands(declared, refuse);
  const [name, publisher] = [text(fields.name, 'name'), text(fields.publisher, 'publisher')];
  return {
    identities: name ? [...(publisher ? [`${publisher}.${name}`] : []), name] : [],
    version: text(fields.version, 'version'),
    description: text(fields.description, 'description'),
    main: text(fields.main, 'main') ?? mainOfExports(fields.exports, 'import') ?? mainOfExports(fields.exports, 'require'),
    range: text(rangeFor(fields.engines, hostName, refuse), `engines.${hostName}`),
    events: [...new Set([...texts('activationEvents'), ...commands.map(({ command }) => `onCommand:${command}`)])],
    commands,
    contributes: Object.keys(others).length > 0 ? others : undefined,
    dependencies: texts('extensionDependencies'),
  };
}

function parseObject(text: string, refuse: Refuse): Record<string, unknown> {
  const lineAt = (offset: number): number => text.slice(0, offset).split('\n').length;
  if (text.includes('\ufffd')) refuse(`line ${lineAt(text.indexOf('\ufffd'))} is not UTF-8: save the file as UTF-8`);
  let fields: unknown;
  try {
    fields = JSON.parse(text);
  } catch (error) {
    const position = /position (\d+)$/.exec(messageOf(error));
    refuse(`not valid JSON: ${messageOf(error).replace(/\s+/g, ' ')}${position ? ` (line ${lineAt(Number(position[1]))})` : ''}`);
  }
  return isRecord(fields) ? fields : refuse('it must hold a JSON object');
}

function isText(value: unknown): value is string {
  return typeof value === 'string' && value.trim() !== '';
}

function rangeFor(engines: unknown, hostName: string, refuse: Refuse): unknown {
  if (engines == null) return undefined;
  if (!isRecord(engines)) refuse(`"engines" must be an object, as in { "${hostName}": "^1.0.0" }`);
  return Object.entries(engines).find(([name]) => name.toLowerCase() === hostName.toLowerCase())?.[1];
}

/** VS Code takes one command in place of a list. Fields that we do not know, such as "icon", are kept for the host. */
function readCommands(declared: unknown, refuse: Refuse): DeclaredCommand[] {
  const seen = new Set<string>();
  return [declared ?? []].flat().map((item, index) => {
    const field = `"contributes.commands[${index}]"`;
    if (!isRecord(item) || !isText(item.command)) {
      refuse(`${field} must be an object, as in { "command": "id", "title": "Help" }`);
    }
    const command = item.command.trim();
    const fault = seen.has(command) ? `"${command}" is declared twice` : faultOfDetails(item);
    if (fault) refuse(`${field}: ${fault}`);
    seen.add(command);
    return { ...item, command };
  });
}

/** Many packages on npm have "exports" and no "main". Only the package's own entry is wanted, so patterns play no part. */
function mainOfExports(target: unknown, condition: string): string | undefined {
  if (typeof target === 'string') return target;
  const wanted = ['.', 'node', condition, 'default'];
  const branches = Object.entries(target ?? {}).filter(([key]) => Array.isArray(target) || wanted.includes(key));
  return branches.map(([, branch]) => mainOfExports(branch, condition)).find(Boolean);
}
