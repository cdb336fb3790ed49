import path from 'node:path';
import { messageOf } from '../../base/errors.ts';
import { cacheStateFor } from '../cache-state.ts';
import { ExitCode, type Command } from '../command.ts';
import { checkEntry, shortPath } from '../files.ts';
import { describeHelper } from '../helper-report.ts';
import { printerFor, type Listing } from '../listing.ts';
import { askProbe } from '../probe/ask.ts';
import type { Results } from '../probe/protocol.ts';
import { directoryOf } from '../project.ts';
import { paint } from '../terminal.ts';
import { columns, fileSize, printable } from '../text.ts';

type Examination = Results['examine'];

interface Fact {
  section: keyof typeof SECTIONS;
  name: string;
  value: string;
  reason: string;
  level: 'ok' | 'warning' | 'error';
}

const SECTIONS = { runtime: 'Runtime', settings: 'Settings', cache: 'Cache', loaders: 'Other loaders', dual: 'Dual modules' };
const DEFAULT = 'the default';

const listing: Listing<Fact[]> = {
  keywords: {
    section: Object.keys(SECTIONS).join(', '),
    name: 'what the fact is about: a setting, a dual module, ...',
    value: 'its value, or the chosen twin',
    reason: 'where the value came from, or why it was chosen',
    level: 'ok, warning or error',
  },
  styles: {
    default: { help: 'a table for each section', layout: tabulate },
    compact: { help: 'one line for each fact', layout: '{section}.{name}={label(level, value)}\n' },
  },
  rows: (facts) => facts,
};

export const command: Command = {
  summary: 'show the hook, settings, cache, other loaders and dual modules',
  operands: '[ENTRY]',
  description: `Shows what a run of ENTRY would find, or else a program in the working directory. It does not run the
    program, but it does run the preloads in NODE_OPTIONS, and opens addons to see whether they load. The exit code is 1 if
    something would make a run fail.`,
  options: {},
  examples: [
    ['doctor', 'for the project here'],
    ["doctor -T \"{ifeq(section, 'dual', '{value} {name}\\n')}\" app.js", 'the chosen twins alone'],
  ],
  listing,

  async run([operand = '.'], options) {
    const print = printerFor(listing, options);
    const entry = checkEntry(operand);
    const found = await askProbe({ task: 'examine' }, entry).then(
      (examination) => [
        hookOf(examination),
        ...settingsOf(examination),
        ...loadersOf(examination),
        ...twinsOf(examination),
        ...outlookOf(examination),
      ],
      (error) => [fact('settings', 'start', 'fails', messageOf(error), 'error')],
    );
    const facts = [...versions(), ...found, ...cacheOf(entry)];
    print(Object.keys(SECTIONS).flatMap((section) => facts.filter((one) => one.section === section)));
    return facts.some(({ level }) => level === 'error') ? ExitCode.failure : ExitCode.success;
  },
};

function fact(section: Fact['section'], name: string, value: string, reason = '', level: Fact['level'] = 'ok'): Fact {
  return { section, name, value, reason, level };
}

function tabulate(facts: Fact[]): string {
  return Object.entries(SECTIONS)
    .flatMap(([section, title]) => {
      const rows = facts
        .filter((one) => one.section === section)
        .map(({ name, value, reason, level }) => [
          printable(name),
          `${paint(level, printable(value))}${reason && `  ${paint('dim', `(${printable(reason)})`)}`}`,
        ]);
      return rows.length === 0 ? [] : `${paint('heading', title)}\n${columns(rows)}`;
    })
    .join('\n');
}

function versions(): Fact[] {
  const [major, minor] = process.versions.node.split('.').map(Number);
  const isSupported = major >= 24 || (major === 22 && minor >= 15) || (major === 20 && minor >= 19);
  const remark = isSupported ? process.execPath : 'not supported: use 20.19+, 22.15+, 24 or later';
  return [
    fact('runtime', 'demandload', __VERSION__, shortPath(path.dirname(import.meta.dirname))),
    fact('runtime', 'node', `${process.version} ${process.platform}-${process.arch}`, remark, isSupported ? 'ok' : 'error'),
  ];
}

function hookOf({ hasSyncHooks, delegation }: Examination): Fact {
  if (delegation !== undefined) {
    const hook = hasSyncHooks ? 'module.registerHooks' : 'module.register';
    return fact('runtime', 'hook', hook, `nothing is deferred: Node's loader runs the modules, because ${delegation}`, 'warning');
  }
  const reason = hasSyncHooks ? 'with patches of require' : 'with patches of require; this Node has no module.registerHooks';
  return fact('runtime', 'hook', hasSyncHooks ? 'module.registerHooks' : 'fs.promises.readFile', reason);
}

function settingsOf({ settings, strayNames }: Examination): Fact[] {
  const { mode, cold, policy, eager, lazy, transforms, searchPath, origins } = settings;
  const setting = (name: string, value: string, origin = origins[name] ?? DEFAULT): Fact =>
    fact('settings', name, value || 'none', shortPath(origin));
  const variable = (name: string, value: string | undefined, fallback: string): Fact =>
    setting(name, value?.trim() || fallback, value?.trim() ? `DEMANDLOAD_${name.toUpperCase()}` : DEFAULT);
  return [
    setting('mode', mode),
    setting('cold', cold),
    setting('policy', policy.default.name, policy.default.source),
    ...policy.packages.map(({ package: name, name: value, source }) =>
      strayNames.includes(name)
        ? fact('settings', `policy for ${name}`, value, `${shortPath(source)}; no installed package has this name`, 'warning')
        : setting(`policy for ${name}`, value, source),
    ),
    ...Object.entries({ eager, lazy, transforms, path: searchPath }).map(([name, list]) =>
      setting(name, list.map(shortPath).join(', ')),
    ),
    variable('cache', process.env.DEMANDLOAD_CACHE, 'automatic'),
    variable('trace', process.env.DEMANDLOAD_TRACE, 'none'),
  ];
}

function cacheOf(entry: string): Fact[] {
  const { directory, origin, state, bytes, isWritable } = cacheStateFor(directoryOf(entry));
  if (directory === null) return [fact('cache', 'state', state, `${origin}; every start is a cold one`, 'warning')];
  const remark =
    state === 'damaged' ? 'the next run replaces it' : `${fileSize(bytes)}, ${isWritable ? 'writable' : 'read-only'}`;
  return [
    fact('cache', 'folder', shortPath(directory), origin),
    fact('cache', 'state', state, remark, state === 'ready' || isWritable ? 'ok' : 'warning'),
    ...helperOf(directory),
  ];
}

function helperOf(directory: string): Fact[] {
  const helper = describeHelper(directory);
  return helper ? [fact('cache', 'helper', helper.state, helper.remark, helper.state === 'failed' ? 'warning' : 'ok')] : [];
}

function outlookOf({ outlook, settings }: Examination): Fact[] {
  if (!outlook) return [];
  const { servedBy, miss = '', shipped, refusal } = outlook;
  const next = servedBy
    ? fact('cache', 'next start', 'warm', `from the ${servedBy} cache`)
    : fact('cache', 'next start', 'cold', miss, settings.cold === 'fail' ? 'error' : 'warning');
  if (!shipped) return refusal === undefined ? [next] : [next, fact('cache', 'shipped', 'refused', refusal, 'warning')];
  const { folder, isSealed, hasBytecode, problem, stalePath } = shipped;
  const facts = [next, fact('cache', 'shipped', shortPath(folder), problem, problem === undefined ? 'ok' : 'warning')];
  if (!hasBytecode)
    facts.push(fact('cache', 'bytecode', 'none', 'it was made by another Node or for another processor', 'warning'));
  if (!isSealed) return facts;
  const seal =
    stalePath === undefined
      ? fact('cache', 'seal', 'current', 'a start checks the entry alone: after an edit of any other file, the old code runs')
      : fact(
          'cache',
          'seal',
          'stale',
          `${stalePath} has changed, and a start would not notice; run "warm --ship" again`,
          'error',
        );
  return [...facts, seal];
}

function loadersOf({ preloads, isRequirePatched, delegation, settings }: Examination): Fact[] {
  const facts = preloads.map((preload) => fact('loaders', 'preload', preload, 'NODE_OPTIONS'));
  if (isRequirePatched) {
    const effect = 'another tool sees each require; a module whose exports it looks at runs at its usual place';
    facts.push(fact('loaders', 'require', 'patched', effect, 'warning'));
  }
  if (delegation !== undefined && settings.mode !== 'off') {
    facts.push(fact('loaders', 'modules', 'left to Node', delegation, 'warning'));
  }
  if (facts.length > 0) return facts;
  return [fact('loaders', 'found', 'none', 'in NODE_OPTIONS; "report" also sees those that the program registers')];
}

function levelOf(twin: string, cause: string | undefined): Fact['level'] {
  if (twin === 'none') return 'error';
  return cause ? 'warning' : 'ok';
}

function twinsOf({ twins, ungoverned, mistakes }: Examination): Fact[] {
  return [
    ...twins.map(({ packageName, module, policy, twin, reason, addon, wasm, cause }) => {
      const isBySize = packageName === 'demandload' && twin === 'native' && policy.name === 'allow';
      const remarks = [
        addon ? `${reason}: ${shortPath(addon)}` : reason,
        ...(wasm ? [`its WebAssembly runs: ${shortPath(wasm)}`] : []),
        ...(isBySize ? ['small jobs use the pure twin, which is faster for them'] : []),
        `governed by the policy ${policy.name} from ${shortPath(policy.source)}`,
      ];
      return fact('dual', shortPath(module), twin, remarks.join('; '), levelOf(twin, cause));
    }),
    ...ungoverned.map(([directory, addons]) => {
      const which = addons.length === 1 ? shortPath(addons[0]) : `one of ${addons.length} addons`;
      return fact(
        'dual',
        shortPath(directory) || '.',
        'native',
        `not governed, as it has no known twin: ${which} may load under every policy`,
      );
    }),
    ...mistakes.map((mistake) => fact('dual', 'declaration', 'invalid', mistake, 'error')),
  ];
}
