import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { expect, onTestFinished } from 'vitest';

export const ROOT = path.resolve(import.meta.dirname, '../..');
/** The Node that runs the programs under test. vitest itself may run on another. */
export const NODE = process.env.TEST_NODE ?? process.execPath;
const [major, platform] = spawnSync(NODE, ['-p', 'parseInt(process.versions.node) + " " + process.platform'], {
  encoding: 'utf8',
}).stdout.split(/\s/);
export const NODE_MAJOR = Number(major);
/** Under Wine this is not vitest's own platform. */
export const NODE_PLATFORM = platform;
/** The demandload under test: this checkout, or an installed tarball. */
export const PACKAGE = process.env.TEST_PACKAGE ?? ROOT;
export const REGISTER = ['--import', 'demandload/register'];

/** The environment of a program under test: ours, less what would change Node's or demandload's behaviour. */
export function cleanEnvironment(extra = {}) {
  const unwanted = /^(DEMANDLOAD(?!_POLICY)|NODE_OPTIONS|NODE_EXTRA_CA_CERTS|NODE_ENV|NODE_PATH|FORCE_COLOR|VITEST)/;
  return { ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !unwanted.test(name))), ...extra };
}

/** Node for Windows writes an uncaught error with CRLF. */
const withUnixLines = (text) => (NODE_PLATFORM === 'win32' && typeof text === 'string' ? text.replaceAll('\r\n', '\n') : text);

/** A temporary folder with demandload linked into its node_modules. It is removed when the test ends. */
export function project(files = {}) {
  const dir = fs.realpathSync.native(fs.mkdtempSync(path.join(os.tmpdir(), 'demandload-test-')));
  // The helper may be writing to the cache.
  onTestFinished(() => fs.rmSync(dir, { recursive: true, force: true, maxRetries: 5 }));
  const self = {
    dir,
    path: (...names) => path.join(dir, ...names),
    /** Writes strings and Buffers as they are, anything else as JSON. */
    write(more) {
      for (const [name, content] of Object.entries(more)) {
        fs.mkdirSync(path.dirname(self.path(name)), { recursive: true });
        fs.writeFileSync(
          self.path(name),
          typeof content === 'string' || Buffer.isBuffer(content) ? content : JSON.stringify(content),
        );
      }
      return self;
    },
    link(name, target) {
      fs.mkdirSync(path.dirname(self.path(name)), { recursive: true });
      // Windows lets every user make a junction, but only some a symbolic link. Other systems ignore the type.
      const isFolder = path.isAbsolute(target) && fs.statSync(target, { throwIfNoEntry: false })?.isDirectory();
      fs.symlinkSync(target, self.path(name), isFolder ? 'junction' : undefined);
      return self;
    },
    /** Runs plain Node. */
    node(args, { env, ...options } = {}) {
      const run = spawnSync(NODE, [args].flat(), {
        cwd: dir,
        env: cleanEnvironment(env),
        encoding: 'utf8',
        timeout: 90_000,
        ...options,
      });
      if (run.error) throw run.error;
      return { status: run.status, signal: run.signal, stdout: run.stdout, stderr: withUnixLines(run.stderr) };
    },
    /** Runs Node with demandload. */
    lazy: (args, options) => self.node([...REGISTER, args].flat(), options),
    /** Runs with demandload cold and then warm, expects success and the same output twice, and returns that output. */
    output(args, options) {
      const cold = self.lazy(args, options);
      expect(cold).toMatchObject({ status: 0, stderr: '' });
      expect(self.lazy(args, options)).toEqual(cold);
      return cold.stdout.trim();
    },
    /** Expects the output of plain Node, cold and warm, and returns it. */
    sameAsNode(args, options) {
      const plain = self.node(args, options);
      expect(plain).toMatchObject({ status: 0 });
      for (const cache of ['cold', 'warm']) {
        const { status, stdout, stderr } = self.lazy(args, options);
        expect({ status, stdout }, `${cache}: ${stderr}`).toEqual({ status: 0, stdout: plain.stdout });
      }
      return plain.stdout.trim();
    },
  };
  // Under Wine a Unix link looks like a folder, so demandload looks for its dependencies beside the link.
  if (NODE_PLATFORM !== process.platform) self.link('node_modules/@swc', path.join(PACKAGE, '../@swc'));
  return self.link('node_modules/demandload', PACKAGE).write(files);
}
