// Reads the case files in fixtures/cases. A case is a name, optional fields, files (the first is the entry) and its output.
// Without a "-- stdout --" section, plain Node's output is the expected one.
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { project, ROOT } from './project.mjs';

function parseCase(text) {
  const [head, ...sections] = text.split(/^-- (.+) --\n/m);
  const field = (name) => head.match(new RegExp(`^${name}: (.*)$`, 'm'))?.[1];
  const files = {};
  for (let index = 0; index < sections.length; index += 2) files[sections[index]] = sections[index + 1];
  const { stdout, ...sources } = files;
  return {
    name: head.split('\n')[0],
    env: Object.fromEntries((field('env')?.split(' ') ?? []).map((pair) => pair.split('='))),
    flags: field('flags')?.split(' ') ?? [],
    exit: Number(field('exit') ?? 0),
    stderr: field('stderr'),
    sources,
    stdout: stdout?.trim(),
  };
}

export function testCases(file) {
  const text = fs.readFileSync(path.join(ROOT, 'fixtures/cases', file), 'utf8');
  for (const { name, env, flags, exit, stderr, sources, stdout } of text.split(/^=== /m).slice(1).map(parseCase)) {
    test(name, () => {
      const program = project(sources);
      const args = [...flags, Object.keys(sources)[0]];
      let expected = stdout;
      if (expected === undefined) {
        const plain = program.node(args, { env });
        expect(plain.status, plain.stderr).toBe(exit);
        expect(plain.stdout || plain.stderr).not.toBe('');
        if (stderr) expect(plain.stderr).toMatch(new RegExp(stderr));
        expected = plain.stdout.trim();
      }
      for (const cache of ['cold', 'warm']) {
        const run = program.lazy(args, { env });
        expect(run.stderr, cache).toMatch(new RegExp(stderr ?? '^$'));
        expect({ status: run.status, stdout: run.stdout.trim() }, cache).toEqual({ status: exit, stdout: expected });
      }
    });
  }
}
