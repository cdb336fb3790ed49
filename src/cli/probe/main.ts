// A preload that takes the place of demandload/register. It sees the flags, settings and cache of a real run, and
// ends the process before the entry is loaded.
import fs from 'node:fs';
import { messageOf } from '../../base/errors.ts';
import { runtimePart } from '../../runtime/part.ts';
import { endProgress } from '../terminal.ts';
import { examine } from './examine.ts';
import { REQUEST_VARIABLE, type Reply, type Request } from './protocol.ts';
import { warm } from './warm.ts';

function answer({ task }: Request): Reply<typeof task> {
  try {
    runtimePart().enable();
    return { result: task === 'warm' ? warm() : examine() };
  } catch (error) {
    // A syntax or link error has its file and line at the head of its stack alone.
    const place = error instanceof SyntaxError ? /^\S.*:\d+$/m.exec(error.stack?.split('\n')[0] ?? '')?.[0] : undefined;
    return { error: (place ? `${place}: ` : '') + messageOf(error) };
  }
}

const request: Request = JSON.parse(process.env[REQUEST_VARIABLE]!);
fs.writeFileSync(request.replyTo, JSON.stringify(answer(request)));
endProgress();
process.exit();
