// Drives Chromium over its debugging pipe.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { CHROMIUM } from '../support/tools.mjs';

const FLAGS = [
  '--headless',
  '--disable-gpu',
  '--disable-background-networking',
  '--no-first-run',
  '--remote-debugging-pipe',
  // As root, Chromium does not start with its sandbox.
  ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
];

export async function openBrowser() {
  const profile = fs.mkdtempSync(path.join(os.tmpdir(), 'demandload-browser-'));
  const child = spawn(CHROMIUM, [...FLAGS, `--user-data-dir=${profile}`], {
    stdio: ['ignore', 'ignore', 'ignore', 'pipe', 'pipe'],
  });
  const [, , , commands, replies] = child.stdio;
  const exited = once(child, 'exit');
  const events = [];
  let [lastId, unfinished] = [0, ''];
  replies.setEncoding('utf8').on('data', (chunk) => {
    const texts = (unfinished + chunk).split('\0');
    unfinished = texts.pop();
    for (const message of texts.map((text) => JSON.parse(text))) {
      if (message.method) events.push(message);
      replies.emit(message.method ?? `reply ${message.id}`, message);
    }
  });
  async function send(method, params, sessionId) {
    commands.write(`${JSON.stringify({ id: ++lastId, method, params, sessionId })}\0`);
    const noReply = exited.then(() => [{ error: 'Chromium has exited' }]);
    const [{ result, error }] = await Promise.race([once(replies, `reply ${lastId}`), noReply]);
    if (error) throw new Error(`${method}: ${JSON.stringify(error)}`);
    return result;
  }

  const { targetId } = await send('Target.createTarget', { url: 'about:blank' });
  const { sessionId } = await send('Target.attachToTarget', { targetId, flatten: true });
  const inPage = (method, params) => send(method, params, sessionId);
  for (const domain of ['Page', 'Runtime', 'Log', 'Network']) await inPage(`${domain}.enable`);
  const evaluate = async (work, ...args) => {
    const expression = `(${work})(...${JSON.stringify(args)})`;
    const { result, exceptionDetails } = await inPage('Runtime.evaluate', { expression, returnByValue: true });
    if (exceptionDetails) throw new Error(result.description);
    return result.value;
  };
  return {
    evaluate,
    async visit(file) {
      events.length = 0;
      await Promise.all([once(replies, 'Page.loadEventFired'), inPage('Page.navigate', { url: pathToFileURL(file).href })]);
    },
    async type(selector, text) {
      await evaluate((found) => globalThis.document.querySelector(found).select(), selector);
      await evaluate((found) => globalThis.document.querySelector(found).focus(), selector);
      await inPage('Input.insertText', { text });
    },
    requests: () => events.filter(({ method }) => method === 'Network.requestWillBeSent').map(({ params }) => params.request.url),
    errors: () => events.filter(({ method }) => method === 'Runtime.exceptionThrown' || method === 'Log.entryAdded'),
    async close() {
      commands.end(`${JSON.stringify({ id: 0, method: 'Browser.close' })}\0`);
      await exited;
      fs.rmSync(profile, { recursive: true, force: true, maxRetries: 5 });
    },
  };
}
