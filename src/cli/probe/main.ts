// A preload that takes the place of demandload/register. It sees the flags, settings and cache of a real run, and
// ends the process before the entry is loaded.
import fs from 'node:fs';
import { messageOf } from '../../base/errors.ts';
import { aheadPart } from '../../setup/ahead/part.ts';
import { runtimePart } from '../../setup/part.ts';
import { endProgress, progress } from '../terminal.ts';
import { examine } from './examine.ts';
import { REQUEST_VARIABLE, type Reply, type Request } from './protocol.ts';

function answer(request: Request): Reply<Request['task']> {
  try {
    const { enable, linker } = runtimePart();
    enable();
    if (request.task === 'examine') return { result: examine() };
    // What is built must not rest on what was shipped before.
    linker.planning.shipped = undefined;
    const ahead = aheadPart();
    if (request.task === 'rehearse') return { result: ahead.rehearse(linker.session, request.rehearsal) };
    return {
      result:
        request.task === 'warm' ? ahead.warm(linker, request.records, progress) : ahead.ship(linker, request.order, progress),
    };
  } catch (error) {
    // A syntax or link error has its file and line at the head of its stack alone.
    const place = error instanceof SyntaxError ? /^\S.*:\d+$/m.exec(error.stack?.split('\n')[0] ?? '')?.[0] : undefined;
    return { error: (place ? `${place}: ` : '') + messageOf(error) };
  }
}

// A variable is too small for some requests.
const request: Request = JSON.parse(fs.readFileSync(process.env[REQUEST_VARIABLE]!, 'utf8'));
fs.writeFileSync(request.replyTo, JSON.stringify(answer(request)));
endProgress();
process.exit();
