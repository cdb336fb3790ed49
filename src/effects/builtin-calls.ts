// Judges a call of a built-in function. One that is not listed here or in ambient.ts counts as an effect.
import path from 'node:path';
import { INTRINSICS } from '../model/globals.ts';
import { ABSENT, ENVIRONMENT, GLOBAL, MASK_KEY, RIGHTS_KEY, splitKey } from '../model/keys.ts';
import { MUTATORS } from '../syntax/changes.ts';
import { classifyCall, fileChangeOf, splitPath, typeOfAmbient } from './ambient.ts';
import type { CallSite } from './calls.ts';
import { isReadingKept } from './clock.ts';
import type { Ledger } from './ledger.ts';
import { isPlainMethod } from './methods.ts';
import { isSteadyCall } from './steadiness.ts';
import { holdsFunction, textOf, type Value } from './values.ts';

const VARIABLES_READ = new Map([
  ['node:os.homedir', ['HOME', 'USERPROFILE']],
  ['Date', ['TZ']],
  ['Date.parse', ['TZ']],
  ['Intl.DateTimeFormat', ['TZ']],
  ['node:os.tmpdir', ['TMPDIR', 'TMP', 'TEMP']],
]);
const CLOCK = /(^Date\.now|\bperformance\.now|^process\.(hrtime(\.bigint)?|uptime|cpuUsage)|^node:os\.uptime)$/;
/** These tell of state inside Node, which the linker can neither note nor put back. */
const ASKS_SETTING = /^(node:\w+\.(getDefault\w+|getServers|hasSubscribers)|process\.(listener\w+|getMaxListeners))$/;
const PRINTS = /^(console\.(?!Console)|process\.(std(out|err)\.write|emitWarning))/;
/** These throw at some of the values that they may be given, or on some machines. */
const CHECKS = new RegExp(
  String.raw`^(node:(assert|fs\.(?!exists)|crypto|zlib|tls|vm|v8|module\._resolve|url\.(URL|fileURLToPath)$|util\.(parseArgs|TextDecoder)|os\.userInfo)|` +
    String.raw`(JSON\.parse|URL|BigInt|TextDecoder|atob|Function|decodeURI\w*|process\.binding)$|(WebAssembly|Intl)\.)`,
);
/** These succeed with whatever a top level is likely to give them. */
const SUCCEEDS = new RegExp(
  String.raw`^(Math|Number|Object|Reflect|Symbol|String|Boolean|Date|Promise|(Weak)?(Map|Set|Ref)|\w*Error|parse\w+|is\w+|Text\w+|URL\w*)\b|` +
    String.raw`^(Array\.|JSON\.stringify|Buffer\.(from|is)|Abort|Event|set[A-Z]|console\.|process\.|node:(path|util|os|events|stream|url|tty|async_hooks|fs))`,
);
/** These take a function as a value, or keep it for later. Any other calls it. */
const KEEPS_FUNCTION = new RegExp(
  String.raw`^(console|Reflect|node:util|node:assert(?!.*[tT]hrow))\b|^Object\.(?!groupBy)|\.(is[A-Z]\w*|of|resolve|captureStackTrace)$|` +
    String.raw`(^|\.)(create\w+|[A-Z]\w+)$`,
);

export function isPrinting(name: string): boolean {
  return PRINTS.test(name);
}

export function callsItsArgument(name: string): boolean {
  return !KEEPS_FUNCTION.test(name);
}

/** For a method of what the built-in `origin` has returned. */
export function startsStream(origin: string | undefined, method: string, [event]: Value[]): boolean {
  if (!origin?.startsWith('node:stream')) return false;
  return (
    /^(write|end|read)$/.test(method) || (/^(on|once|addListener)$/.test(method) && /^(data|readable)$/.test(textOf(event) ?? ''))
  );
}

/** Whether a stream is given a function that it calls soon, unasked. */
function startsByItself(name: string, [options]: Value[]): boolean {
  return (
    /^node:stream\b|Stream$/.test(name) &&
    options?.kind === 'thing' &&
    ['construct', 'pull'].some((key) => options.properties.has(key))
  );
}

export function judgeBuiltinCall(ledger: Ledger, name: string, args: Value[], site: CallSite): void {
  const [holder, method] = splitPath(name);
  // The verdict holds only while such a global is missing, and then the call is not made.
  if (ABSENT.has(name.split('.', 1)[0])) return undefined;
  if (!isSteadyCall(name)) ledger.vary(`calls ${name}`);
  if (holder.includes('.')) ledger.read(holder, undefined);
  if (name === 'process.chdir') return ledger.writeGlobal('process', 'cwd');
  if (name === 'process.loadEnvFile') return ledger.writeGlobal(ENVIRONMENT, undefined);
  if (name === 'process.umask' && args.length === 0) return ledger.read(...splitKey(MASK_KEY));
  if (ASKS_SETTING.test(name))
    return ledger.outward(`asks ${name.replace(/^node:/, '')}, whose answer may change`, undefined, 'guess');
  if (MUTATORS.has(method) && holder !== GLOBAL)
    return MUTATORS.get(method) === undefined ? ledger.writeGlobal(holder, undefined) : ledger.outward(`calls ${name}`);
  noteInputs(ledger, name, args, site);
  noteComplaints(ledger, name, args, site);
  const kind = isPlainMethod(method) && holder.includes('.') ? 'inert' : classifyCall(name);
  const shown = name.replace(/^node:/, '');
  if (kind === 'acts' || (kind === 'query' && site.isDiscarded)) ledger.outward(`calls ${shown}`, fileChangeOf(name));
  else if (/^node:(crypto|zlib)\./.test(name) && args.some(holdsFunction)) ledger.outward(`starts ${shown}, with a callback`);
  else if (startsByItself(name, args)) ledger.outward('starts a stream');
  else if (isAdded(name) && !isPlainMethod(method)) {
    ledger.doubt(`calls ${name}, which Node does not have`, site.scope);
    ledger.outwardIfOwn(`calls ${name}, whose code cannot be found`, 'guess');
  }
}

/** A function that a program has put on one of the language's objects. */
function isAdded(name: string): boolean {
  return INTRINSICS.has(name.split('.', 1)[0]) && typeOfAmbient(name) !== 'function';
}

function noteInputs(ledger: Ledger, name: string, args: Value[], site: CallSite): void {
  const isAbsolute = (args[0]?.kind === 'thing' && args[0].origin === 'URL') || path.isAbsolute(textOf(args[0]) ?? '');
  if (/^node:(fs|path([./]posix|[./]win32)?\.(resolve|relative)|url\.pathToFileURL)/.test(name) && !isAbsolute)
    ledger.read('process', 'cwd');
  if (/^(node:(fs|os\.userInfo)|process\.get(e?[ug]id|groups))/.test(name)) ledger.read(...splitKey(RIGHTS_KEY));
  for (const variable of VARIABLES_READ.get(name) ?? []) ledger.read(ENVIRONMENT, variable, false);
  if (/\.(hasColors|getColorDepth)$/.test(name)) ledger.read(ENVIRONMENT, undefined, false);
  if (name === 'node:util.parseArgs') ledger.read('process.argv', undefined);
  if (name.startsWith('node:fs.')) {
    ledger.noteInput('a file');
    ledger.outwardIfOwn(`reads or tests a file with ${name.slice('node:'.length)}`);
  }
  const readsClock = CLOCK.test(name) || (name === 'Date' && args.length === 0);
  if (readsClock && ledger.module.subject.isOwn && isReadingKept(site.scope.module.source.program, site.offset))
    ledger.outward('keeps a reading of the clock');
}

function noteComplaints(ledger: Ledger, name: string, args: Value[], site: CallSite): void {
  const isConstant = args.every(({ kind }) => kind === 'literal');
  if (PRINTS.test(name)) ledger.print(isConstant, site.scope);
  else if (name === 'RegExp' || name === 'JSON.parse') checkText(ledger, name, args, site);
  else if (CHECKS.test(name) && !(name === 'URL' && args.length > 1))
    ledger.mayFail(`calls ${name.replace(/^node:/, '')}`, site.scope);
  else if (/^node:(util|path|buffer|url|events)\.\w+$/.test(name) && !isExported(name))
    ledger.mayFail(`calls ${name.slice('node:'.length)}, which this Node does not have`, site.scope);
  else if (!isConstant && /^(node:path|Buffer)\./.test(name) && args.some(({ kind }) => kind === 'ambient'))
    ledger.doubt(`calls ${name.replace(/^node:/, '')}`, site.scope);
  else if (!SUCCEEDS.test(name) && !(/Array|Buffer/.test(name) && args.every(isSafeForList)))
    ledger.doubt(`calls ${name.replace(/^node:/, '')}`, site.scope);
}

function isSafeForList(value: Value): boolean {
  return value.kind === 'thing' || (value.kind === 'literal' && !(Number(value.value) < 0));
}

/** These built-ins are loaded before any program. */
function isExported(name: string): boolean {
  const [id, key] = splitPath(name);
  return key in (process.getBuiltinModule(id) ?? {});
}

function checkText(ledger: Ledger, name: string, args: Value[], site: CallSite): void {
  const [text, flags] = args.map(textOf);
  if (text === undefined)
    return name === 'RegExp' ? ledger.doubt('builds a RegExp', site.scope) : ledger.mayFail(`calls ${name}`, site.scope);
  try {
    void (name === 'RegExp' ? new RegExp(text, flags) : JSON.parse(text));
  } catch {
    ledger.mayFail(`gives ${name} a text that it refuses`, site.scope);
  }
  return undefined;
}
