import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';

/** Gives every test file one folder, which lasts for the whole run. */
export default function setup(project) {
  const scratch = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'demandload-run-')));
  project.provide('scratch', scratch);
  return () => fs.rmSync(scratch, { recursive: true, force: true });
}
