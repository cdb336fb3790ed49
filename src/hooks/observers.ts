// A debugger, a collector of coverage and a listener on the loader's channels see V8's text and every `require`. Speed does not
// matter to them, so the modules are left to Node from the moment that one appears.
import { inPlaceOf } from '../base/wrap.ts';
import { hasLoaded } from '../node/loaded-builtins.ts';
import type { Builtins } from '../run/builtins.ts';

type Method = (this: unknown, ...args: unknown[]) => unknown;

const DEBUGGER = 'a debugger may be attached';
const LISTENER = "there is a listener on the loader's diagnostics channels";
const INSPECTOR_METHODS: unknown[] = ['Debugger.enable', 'Profiler.startPreciseCoverage'];

/** Says who is looking already, if a preload has seen to that. */
export function findObserver(): string | undefined {
  if (hasLoaded('inspector') && process.getBuiltinModule('node:inspector').url() !== undefined) return DEBUGGER;
  return hasLoaded('diagnostics_channel') && loaderChannels().some(({ hasSubscribers }) => hasSubscribers) ? LISTENER : undefined;
}

export function whenObserved(builtins: Builtins, leaveToNode: (reason: string) => void): void {
  /** Node forgets a channel that nobody holds. */
  const held: object[] = [];
  const watchSession = ({ Session }: { Session: { prototype: object } }): void =>
    before(
      Session.prototype,
      'post',
      (method) => INSPECTOR_METHODS.includes(method) && leaveToNode(`the program sent ${method}`),
    );
  builtins.whenLoaded((id) => {
    if (id === 'node:inspector' || id === 'node:inspector/promises') {
      const inspector = process.getBuiltinModule(id);
      before(inspector, 'open', () => leaveToNode(DEBUGGER));
      watchSession(inspector);
    } else if (id === 'node:diagnostics_channel') {
      held.push(...loaderChannels());
      for (const channel of held) for (const key of ['subscribe', 'bindStore']) watchChannel(channel, key, leaveToNode);
    }
  });
}

function loaderChannels(): { hasSubscribers: boolean }[] {
  const { channel } = process.getBuiltinModule('node:diagnostics_channel');
  const events = ['start', 'end', 'asyncStart', 'asyncEnd', 'error'];
  return ['require', 'import'].flatMap((call) => events.map((event) => channel(`tracing:module.${call}:${event}`)));
}

function before(holder: object, key: string, listener: (first: unknown) => unknown): void {
  const original: Method = Reflect.get(holder, key);
  const wrapper: Method = function (...args) {
    listener(args[0]);
    return original.apply(this, args);
  };
  Reflect.set(holder, key, inPlaceOf(original, wrapper));
}

/** A channel changes its prototype at its first subscriber, so the method is looked up at the call. */
function watchChannel(channel: object, key: string, leaveToNode: (reason: string) => void): void {
  const value: Method = (...args) => {
    Reflect.deleteProperty(channel, key);
    leaveToNode(LISTENER);
    return Reflect.get(channel, key).apply(channel, args);
  };
  Reflect.defineProperty(channel, key, { value, writable: true, configurable: true });
}
