import { exitCodeOf, preload, spawnNode, supervise } from '../child.ts';
import type { Command } from '../command.ts';

export const command: Command = {
  summary: 'run a program lazily',
  operands: 'ENTRY [ARGS...]',
  description: `Runs the program as "node --import demandload/register" does, and passes on signals and the exit code.
    Options before ENTRY go to Node.

    This command has to start first. To give the users of your own command the whole speed-up, let its "bin" file be a
    hashbang and two lines: "import 'demandload/register';" and "await import('./cli.js');".`,
  options: {},
  examples: [
    ['run cli.js build --fast', 'the arguments after cli.js are its own'],
    ['run --inspect server.ts', 'with an option for Node'],
  ],
  isVerbatim: true,

  async run(operands) {
    const args = [...preload('register'), ...operands];
    // Replacing this process leaves nothing to pass on, and no second Node in memory.
    if (process.platform !== 'win32') process.execve?.(process.execPath, [process.execPath, ...args], process.env);
    const ending = await supervise(spawnNode(args, { stdio: 'inherit' }));
    // Node would answer SIGUSR1 by opening its debugger.
    if (ending.signal && ending.signal !== 'SIGUSR1') process.kill(process.pid, ending.signal);
    return exitCodeOf(ending);
  },
};
