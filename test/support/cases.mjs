// Reads the case files in fixtures/cases. A case is a name, optional fields, files (the first is the entry) and its output.
// Without a "-- stdout --" section, plain Node's output is the expected one.
//
//   env: A=1 B=2       flags: --jitless       exit: 1       stderr: a pattern
//   packages: express  development dependencies, linked into the program's node_modules
//   from-node: 22      until-node: 24
//   needs: zip         what tools.mjs knows: without it the case is skipped
//
// An entry that ends in .sh runs once, in bash. There `node` is the Node under test, and $R holds the flags that turn
// demandload on. Any other entry runs cold, then cold with the whole analysis waited for, then warm.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { cleanEnvironment, NODE, NODE_MAJOR, project, REGISTER, ROOT } from './project.mjs';
import { needs } from './tools.mjs';

function parseCase(text) {
  const [head, ...sections] = text.split(/^-- (.+) --\n/m);
  const field = (name) => head.match(new RegExp(`^${name}: (.*)$`, 'm'))?.[1];
  const words = (name) => field(name)?.split(' ') ?? [];
  const files = {};
  for (let index = 0; index < sections.length; index += 2) files[sections[index]] = sections[index + 1];
  const { stdout, ...sources } = files;
  const isScript = sections[0].endsWith('.sh');
  return {
    name: head.split('\n')[0],
    env: Object.fromEntries(words('env').map((pair) => pair.split('='))),
    flags: words('flags'),
    packages: words('packages'),
    needs: [...words('needs'), ...(isScript ? ['bash'] : [])],
    appliesHere: NODE_MAJOR >= Number(field('from-node') ?? 0) && NODE_MAJOR <= Number(field('until-node') ?? Infinity),
    exit: Number(field('exit') ?? 0),
    stderr: field('stderr'),
    entry: sections[0],
    isScript,
    sources,
    stdout: stdout?.trim(),
  };
}

function runScript(program, { entry, env }, flags) {
  const PATH = path.dirname(program.node(['-p', 'process.execPath']).stdout.trim()) + path.delimiter + process.env.PATH;
  const run = spawnSync('bash', [entry], {
    cwd: program.dir,
    env: cleanEnvironment({ PATH, R: flags.join(' '), DEMANDLOAD_CACHE: program.path('.cache'), ...env }),
    encoding: 'utf8',
    timeout: 90_000,
  });
  if (run.error) throw new Error(`${entry} could not be run with ${NODE}`, { cause: run.error });
  return run;
}

function setUp({ sources, packages }) {
  const program = project(sources);
  for (const name of packages) program.link(`node_modules/${name}`, path.join(ROOT, 'node_modules', name));
  return program;
}

function plainOutput(spec) {
  const { entry, env, flags, exit, stderr } = spec;
  const program = setUp(spec);
  const plain = spec.isScript ? runScript(program, spec, []) : program.node([...flags, entry], { env });
  expect(plain.status, plain.stderr).toBe(exit);
  expect(plain.stdout || plain.stderr).not.toBe('');
  if (stderr) expect(plain.stderr).toMatch(new RegExp(stderr));
  return (other) => plain.stdout.replaceAll(program.dir, other.dir).trim();
}

function check(spec) {
  const { entry, env, flags, exit, stderr } = spec;
  const program = setUp(spec);
  const stdout = spec.stdout ?? plainOutput(spec)(program);
  const compare = (run, pass) => {
    expect(run.stderr, pass).toMatch(new RegExp(stderr ?? '^$'));
    expect({ status: run.status, stdout: run.stdout.trim() }, pass).toEqual({ status: exit, stdout });
  };
  if (spec.isScript) return compare(runScript(program, spec, REGISTER), 'script');
  const waited = { DEMANDLOAD_COLD: 'wait' };
  // Only installed packages can exceed what a cold start analyses, so for other programs the first two passes are one.
  const hurried = spec.packages.length > 0 && { DEMANDLOAD_COLD: 'skip', DEMANDLOAD_CACHE: program.path('.hurried') };
  for (const [pass, settings] of Object.entries({ cold: hurried, 'cold, waited for': waited, warm: waited })) {
    if (settings) compare(program.lazy([...flags, entry], { env: { ...settings, ...env } }), pass);
  }
}

export function testCases(file) {
  const text = fs.readFileSync(path.join(ROOT, 'fixtures/cases', file), 'utf8');
  for (const spec of text.split(/^=== /m).slice(1).map(parseCase)) {
    test(spec.name, (context) => {
      context.skip(!spec.appliesHere, `not for Node ${NODE_MAJOR}`);
      needs(context, ...spec.needs);
      check(spec);
    });
  }
}
