import path from 'node:path';
import { isRecord } from '../../base/is-record.ts';
import { faultOfDetails } from '../details.ts';
import type { Files } from '../files.ts';
import type { DeclaredCommand } from './format.ts';
import { parseObject, type Refuse, refuserOf } from './json.ts';
import { localise } from './localise.ts';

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

/**
 * What VS Code activates for without being asked: the path in `contributes`, the event, and the field that names its subject.
 * It passes over a language that has no `configuration`. Here that activates too, as manifests written for this host expect.
 */
const IMPLIED_EVENTS = [
  ['languages', 'onLanguage', 'id'],
  ['views.*', 'onView', 'id'],
  ['customEditors', 'onCustomEditor', 'viewType'],
  ['authentication', 'onAuthenticationRequest', 'id'],
  ['taskDefinitions', 'onTaskType', 'type'],
  ['terminal.profiles', 'onTerminalProfile', 'id'],
  ['terminalQuickFixes', 'onTerminalQuickFixRequest', 'id'],
  ['walkthroughs', 'onWalkthrough', 'id'],
  ['notebooks', 'onNotebookSerializer', 'type'],
  ['notebookRenderer', 'onRenderer', 'id'],
  ['debugVisualizers', 'onDebugVisualizer', 'id'],
  ['chatParticipants', 'onChatParticipant', 'id'],
  ['chatSessions', 'onChatSession', 'type'],
  ['languageModelTools', 'onLanguageModelTool', 'name'],
  ['languageModelChatProviders', 'onLanguageModelChatProvider', 'vendor'],
  ['mcpServerDefinitionProviders', 'onMcpCollection', 'id'],
];

export function readManifest(file: string, files: Files, hostName: string): Manifest {
  const refuse: Refuse = refuserOf(file);
  const fields = localise(parseObject(files.read(file), refuse), path.dirname(file), files, refuse);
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
  const isForVsCode = isRecord(fields.engines) && 'vscode' in fields.engines && fields.main != null;
  const implied = [...commands.map(({ command }) => `onCommand:${command}`), ...(isForVsCode ? impliedEvents(others) : [])];
  return {
    identities: name ? [...(publisher ? [`${publisher}.${name}`] : []), name] : [],
    version: text(fields.version, 'version'),
    description: text(fields.description, 'description'),
    main: text(fields.main, 'main') ?? mainOfExports(fields.exports, 'import') ?? mainOfExports(fields.exports, 'require'),
    range: text(rangeFor(fields.engines, hostName, refuse), `engines.${hostName}`),
    events: [...new Set([...texts('activationEvents'), ...implied])],
    commands,
    contributes: Object.keys(others).length > 0 ? others : undefined,
    dependencies: texts('extensionDependencies'),
  };
}

function impliedEvents(contributes: Record<string, unknown>): string[] {
  return IMPLIED_EVENTS.flatMap(([keys, event, field]) => {
    let items: unknown[] = [contributes];
    for (const key of keys.split('.'))
      items = items.filter(isRecord).flatMap((item) => (key === '*' ? Object.values(item).flat() : item[key]));
    return items.flatMap((item) => (isRecord(item) && isText(item[field]) ? `${event}:${item[field]}` : []));
  });
}

function isText(value: unknown): value is string {
  return typeof value === 'string' && value.trim() !== '';
}

function rangeFor(engines: unknown, hostName: string, refuse: Refuse): unknown {
  if (engines == null) return undefined;
  if (!isRecord(engines)) refuse(`"engines" must be an object, as in { "${hostName}": "^1.0.0" }`);
  return Object.entries(engines).find(([name]) => name.toLowerCase() === hostName.toLowerCase())?.[1];
}

/**
 * VS Code takes one command in place of a list, a label as `{ value, original }`, and the later of two declarations.
 * Fields that we do not know, such as "icon", are kept for the host.
 */
function readCommands(declared: unknown, refuse: Refuse): DeclaredCommand[] {
  const commands = new Map<string, DeclaredCommand>();
  for (const [index, item] of [declared ?? []].flat().entries()) {
    const field = `"contributes.commands[${index}]"`;
    if (!isRecord(item) || !isText(item.command)) {
      refuse(`${field} must be an object, as in { "command": "id", "title": "Help" }`);
    }
    const details: DeclaredCommand & Record<string, unknown> = { ...item, command: item.command.trim() };
    for (const label of ['title', 'shortTitle', 'category']) {
      const given = item[label];
      if (isRecord(given) && typeof given.value === 'string') details[label] = given.value;
    }
    const fault = faultOfDetails(details);
    if (fault) refuse(`${field}: ${fault}`);
    commands.set(details.command, details);
  }
  return [...commands.values()];
}

/** Many packages on npm have "exports" and no "main". Only the package's own entry is wanted, so patterns play no part. */
function mainOfExports(target: unknown, condition: string): string | undefined {
  if (typeof target === 'string') return target;
  const wanted = ['.', 'node', condition, 'default'];
  const branches = Object.entries(target ?? {}).filter(([key]) => Array.isArray(target) || wanted.includes(key));
  return branches.map(([, branch]) => mainOfExports(branch, condition)).find(Boolean);
}
