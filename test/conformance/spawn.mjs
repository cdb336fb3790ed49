import { spawn } from 'node:child_process';
import { attempt } from '../../src/base/attempt.ts';

/** Runs Node in a process group of its own, since Node's tests may signal their whole group. */
export function runNode(node, args, { cwd, env, timeout }) {
  const child = spawn(node, args, { cwd, env, detached: true, stdio: ['ignore', 'pipe', 'pipe'] });
  let output = '';
  for (const stream of [child.stdout, child.stderr]) stream.setEncoding('utf8').on('data', (text) => (output += text));
  const timer = setTimeout(() => {
    output += '\nError: timed out\n';
    attempt(() => process.kill(-child.pid, 'SIGKILL'));
    // Something outside the group may still hold the pipes.
    for (const stream of [child.stdout, child.stderr]) stream.destroy();
  }, timeout);
  return new Promise((resolve) =>
    child.on('close', (status) => {
      clearTimeout(timer);
      resolve({ status, output });
    }),
  );
}

export function firstError(output) {
  return (
    output
      .match(/^\s*\w*Error\b.*/m)?.[0]
      .trim()
      .slice(0, 160) ?? 'no error was printed'
  );
}
