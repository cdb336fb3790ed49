// Registers the hooks of thread.ts on Node 20, and answers them.
import type Module from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { MessagePort } from 'node:worker_threads';
import { executableArchive } from '../../archive/paths.ts';
import { codeOf } from '../../base/errors.ts';
import type { Session } from '../../run/session.ts';
import type { Composer } from './composer.ts';
import { Services } from './services.ts';
import type { News } from './thread-gate.ts';
import type { Question, ThreadData } from './thread.ts';

/** Carries out another tool's registration of the hooks that `specifier` names. */
export type AroundRegister = (work: () => unknown, specifier: unknown) => unknown;

export function startThread(register: typeof Module.register, session: Session, composer: Composer): AroundRegister {
  const { settings, ownPackage, governed } = session;
  const [questions, news] = [new MessageChannel(), new MessageChannel()];
  const isRegistering = new Int32Array(new SharedArrayBuffer(4));
  const data: ThreadData = {
    settings,
    ownPackage,
    governed,
    executableArchive,
    held: composer.heldUrls(),
    composes: composer.isOpen(),
    openness: composer.openness,
    isRegistering,
    port: questions.port2,
    news: news.port2,
    transformCount: session.transformCount,
  };
  try {
    register(pathToFileURL(`${import.meta.dirname}/hooks.mjs`), { data, transferList: [data.port, data.news] });
  } catch (error) {
    // Without the right to start a thread, Node's loader goes unaided.
    if (codeOf(error) !== 'ERR_ACCESS_DENIED') throw error;
    composer.close();
  }

  let registered: Services | undefined;
  const answer = (question: Question): unknown => {
    if ('facadesOf' in question) return question.facadesOf.map((url) => composer.facadeOf(url));
    if ('survey' in question) return composer.offer(question.url, question.kind, question.survey);
    // A transform that the program registers is a function, and cannot be sent to the thread.
    registered ??= new Services({ ...session, settings: { ...settings, transforms: [] } }, () => {});
    return registered.transform(question.text, question.url, fileURLToPath(question.url));
  };
  questions.port1.on('message', ({ question, reply }: { question: Question; reply: MessagePort }) => {
    try {
      reply.postMessage({ answer: answer(question) });
    } catch (error) {
      reply.postMessage({ error, code: codeOf(error) });
    }
  });
  questions.port1.unref();

  const tell = (message: News): void => news.port1.postMessage(message);
  composer.tell = (edge, kind) => tell({ edge, kind });
  return (work, specifier) => {
    Atomics.add(isRegistering, 0, 1);
    try {
      tell({ registers: `${specifier}` });
      return work();
    } finally {
      Atomics.sub(isRegistering, 0, 1);
    }
  };
}
