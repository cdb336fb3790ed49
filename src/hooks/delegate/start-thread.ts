// Registers the hooks of thread.ts on Node 20, and answers them.
import type Module from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { executableArchive } from '../../archive/paths.ts';
import { codeOf } from '../../base/errors.ts';
import type { Session } from '../../link/session.ts';
import { Services } from './services.ts';
import type { ThreadData, TransformRequest } from './thread.ts';

/** Returns what must carry out another tool's call of `module.register`. */
export function startThread(
  register: typeof Module.register,
  session: Session,
  facades: ThreadData['facades'],
): (work: () => unknown) => unknown {
  const { settings, ownPackage, governed } = session;
  const { port1: port, port2 } = new MessageChannel();
  const isRegistering = new Int32Array(new SharedArrayBuffer(4));
  const data: ThreadData = {
    settings,
    ownPackage,
    governed,
    executableArchive,
    facades,
    isRegistering,
    port: port2,
    transformCount: session.transformCount,
  };
  try {
    register(pathToFileURL(`${import.meta.dirname}/hooks.mjs`), { data, transferList: [port2] });
  } catch (error) {
    // Without the right to start a thread, Node's loader goes unaided.
    if (codeOf(error) !== 'ERR_ACCESS_DENIED') throw error;
  }

  // A transform that the program registers is a function, and cannot be sent to the thread.
  const registered = new Services({ ...session, settings: { ...settings, transforms: [] } }, () => {});
  port.on('message', ({ text, url, reply }: TransformRequest) => {
    try {
      reply.postMessage({ text: registered.transform(text, url, fileURLToPath(url)) });
    } catch (error) {
      reply.postMessage({ error, code: codeOf(error) });
    }
  });
  port.unref();

  // Another tool's hooks are imported on the thread through ours, and must get real modules there, not facades.
  return (work) => {
    Atomics.add(isRegistering, 0, 1);
    try {
      return work();
    } finally {
      Atomics.sub(isRegistering, 0, 1);
    }
  };
}
