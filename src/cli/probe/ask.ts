import fs from 'node:fs';
import path from 'node:path';
import { demandloadError } from '../../base/errors.ts';
import { describeEnding, preload, spawnNode, supervise } from '../child.ts';
import { scratchFolder } from '../files.ts';
import { REQUEST_VARIABLE, type Reply, type Request, type Results, type Task } from './protocol.ts';

/** Has a task done in a process that starts as a run of `entry` does, and that exits before the entry. */
export async function askProbe<Asked extends Task>(
  task: Asked,
  entry: string,
  variables: NodeJS.ProcessEnv = {},
): Promise<Results[Asked['task']]> {
  const folder = scratchFolder();
  const request: Request = { ...task, replyTo: path.join(folder, 'reply.json') };
  const requestFile = path.join(folder, 'request.json');
  fs.writeFileSync(requestFile, JSON.stringify(request));
  const env = {
    ...process.env,
    ...(task.task !== 'examine' && { DEMANDLOAD_COLD: 'wait' }),
    ...variables,
    [REQUEST_VARIABLE]: requestFile,
    DEMANDLOAD_TRACE: undefined,
  };
  const ending = await supervise(spawnNode([...preload('probe'), entry], { env, stdio: ['ignore', 2, 2] }));
  const reply: Reply<Asked['task']> = fs.existsSync(request.replyTo)
    ? JSON.parse(fs.readFileSync(request.replyTo, 'utf8'))
    : { error: `Node ended with ${describeEnding(ending)} before the work was done` };
  if ('result' in reply) return reply.result;
  const [message, ...lines] = reply.error.split('\n');
  throw Object.assign(demandloadError('ERR_DEMANDLOAD_ENTRY', message), { lines });
}
