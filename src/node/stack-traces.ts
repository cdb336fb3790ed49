// Rewriting keeps lines but moves columns. Stack traces are put right when they are formatted, and lose the linker's frames.
import { keepingLastMatch } from '../base/last-match.ts';
import { bakedPartName } from '../base/part-names.ts';
import { assertionAsWritten, expressionAsWritten } from './messages.ts';
import type { RewrittenScript } from './rewritten-scripts.ts';
import { positionAsWritten } from './written-positions.ts';

type CallSite = NodeJS.CallSite;
type Formatter = (error: Error, sites: CallSite[]) => unknown;

const OWN_FILES = ['runtime', 'cold', 'compiler']
  .map((part) => `${import.meta.dirname}/${part}.cjs`)
  .concat(bakedPartName('runtime'));
/** By the name that V8 has for each. */
export const rewrittenScripts = new Map<string, RewrittenScript>();
/** By the name that V8 has for a shipped script: the module that a line belongs to, and the lines before it. */
const realNames = new Map<string, (line: number) => [name: string, linesBefore: number]>();
const OwnError = Error;
const WANTS_RAW = Symbol.for('demandload');
const rawFormatter = Object.assign((_: unknown, sites: CallSite[]) => sites, { [WANTS_RAW]: true });
const correctedSites = new WeakSet<CallSite>();

export function nameInTraces(bakedName: string, locate: (line: number) => [name: string, linesBefore: number]): void {
  realNames.set(bakedName, locate);
}

/** Whoever formats stack traces, Node or the program, is handed the corrected calls. */
export function wrapStackFormatter(): void {
  const wrappers = new WeakMap<Formatter, Formatter>();
  const wrap = (format: Formatter): Formatter => {
    if (typeof format !== 'function' || WANTS_RAW in format) return format;
    const wrapper =
      wrappers.get(format) ??
      new Proxy(format, {
        apply(target, self, args) {
          if (args.length < 2) return Reflect.apply(target, self, args);
          if (Array.isArray(args[1])) correctMessage(args[0], args[1]);
          return Reflect.apply(target, self, args.with(1, programSites(args[1])));
        },
      });
    wrappers.set(format, wrapper).set(wrapper, wrapper);
    return wrapper;
  };
  const initial = wrap(Error.prepareStackTrace);
  let current = initial;
  Reflect.defineProperty(Error, 'prepareStackTrace', {
    configurable: true,
    get: () => current,
    set(this: object, value: Formatter) {
      if (this === OwnError) current = wrap(value ?? initial);
      else Object.defineProperty(this, 'prepareStackTrace', { value, writable: true, enumerable: true, configurable: true });
    },
  });
}

/** An error's stack is formatted before people see it, and begins with its message. */
function correctMessage(error: object, sites: CallSite[]): void {
  const own = (key: string): unknown => Object.getOwnPropertyDescriptor(error, key)?.value;
  const message = error instanceof OwnError && own('message');
  if (typeof message !== 'string' || !message.includes('$')) return;
  const script = error instanceof TypeError && isFromV8(sites[0]) && rewrittenScripts.get(fileOfSite(sites[0]));
  const written = keepingLastMatch(() => {
    if (script) return expressionAsWritten(message, script);
    return own('code') === 'ERR_ASSERTION' ? assertionAsWritten(message, rewrittenScripts.values()) : message;
  });
  if (written !== message) Reflect.set(error, 'message', written);
}

function programSites(sites: CallSite[]): CallSite[] {
  // A formatter may hand on what it was given, or calls of its own making.
  if (!Array.isArray(sites) || sites.some((site) => correctedSites.has(site) || !isFromV8(site))) return sites;
  const isOwn = (site: CallSite | undefined): boolean => OWN_FILES.includes(site?.getFileName() ?? '');
  const isGeneratorStep = (site: CallSite, index: number): boolean =>
    !site.getFileName() && site.getFunctionName() === 'next' && isOwn(sites[index + 1]);
  return sites.filter((site, index) => !isOwn(site) && !isGeneratorStep(site, index)).map(corrected);
}

/** The file of a call that the program made, by its real name. */
export function fileOfSite(site: CallSite): string {
  return corrected(site).getFileName() ?? '';
}

/** The innermost calls, uncorrected and whatever the program has done to `Error`. */
export function rawCallSites(limit: number, below: (...args: never[]) => unknown = rawCallSites): CallSite[] {
  const { prepareStackTrace, stackTraceLimit } = OwnError;
  const holder: { stack?: unknown } = {};
  Reflect.set(OwnError, 'prepareStackTrace', rawFormatter);
  Reflect.set(OwnError, 'stackTraceLimit', limit);
  try {
    OwnError.captureStackTrace(holder, below);
    return Array.isArray(holder.stack) ? holder.stack : [];
  } finally {
    Reflect.set(OwnError, 'prepareStackTrace', prepareStackTrace);
    Reflect.set(OwnError, 'stackTraceLimit', stackTraceLimit);
  }
}

/** `file:line:column` of the innermost call that the program made. */
export function programPosition(): string | undefined {
  const isProgram = (name: string): boolean =>
    name !== '' && !name.startsWith('node:') && !name.startsWith(`${import.meta.dirname}/`);
  const site = programSites(rawCallSites(40)).find((candidate) => isProgram(candidate.getFileName() ?? ''));
  return site && `${site.getFileName()}:${site.getLineNumber()}:${site.getColumnNumber()}`;
}

function isFromV8(site: CallSite | undefined): boolean {
  return site?.constructor?.name === 'CallSite' && !Object.hasOwn(site, 'getColumnNumber');
}

function corrected(site: CallSite): CallSite {
  const given = site.getFileName() ?? '';
  const [file, linesBefore] = realNames.get(given)?.(site.getLineNumber() ?? 1) ?? [given, 0];
  const rewrite = rewrittenScripts.get(file);
  if (!rewrite) return site;
  const place = (line: number | null, column: number | null): (number | null)[] =>
    line && column
      ? positionAsWritten(file, rewrite, line - linesBefore, rewrite.columnAsWritten(line - linesBefore, column))
      : [line, column];
  const position = (): (number | null)[] => place(site.getLineNumber(), site.getColumnNumber());
  // In an ES module, a Proxy that a function is called on is all but always a namespace.
  const isNamespace = (): boolean => site.getTypeName() === 'Proxy' && /^(file|data):/.test(file);
  const overrides: Record<string | symbol, unknown> = {
    getFileName: () => file,
    getScriptNameOrSourceURL: () => site.getScriptNameOrSourceURL()?.replace(given, () => file),
    getEnclosingLineNumber: () => place(site.getEnclosingLineNumber(), site.getEnclosingColumnNumber())[0],
    getLineNumber: () => position()[0],
    getColumnNumber: () => position()[1],
    getEnclosingColumnNumber: () => place(site.getEnclosingLineNumber(), site.getEnclosingColumnNumber())[1],
    getTypeName: () => (isNamespace() ? 'Module' : site.getTypeName()),
    toString: () =>
      String(site)
        .replace(given, () => file)
        .replace(/:\d+:\d+(\)?)$/, `:${position().join(':')}$1`)
        .replace(/(?<=^(async )?)Proxy\./, isNamespace() ? 'Module.' : '$&'),
  };
  const proxy = new Proxy(site, {
    get(target, key) {
      const member = Object.hasOwn(overrides, key) ? overrides[key] : Reflect.get(target, key);
      if (typeof member !== 'function' || key === 'constructor') return member;
      return (...args: unknown[]) => keepingLastMatch(() => member.apply(target, args));
    },
  });
  correctedSites.add(proxy);
  return proxy;
}
