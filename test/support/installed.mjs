import fs from 'node:fs';
import path from 'node:path';
import { inject } from 'vitest';
import { install, npm, packAsBuilt } from '../../scripts/npm.mjs';

export { npm };

/** A folder whose node_modules holds demandload, installed from `npm pack`. It is made once per run: do not change it. */
export function installedPackage() {
  const folder = path.join(inject('scratch'), 'installed');
  if (fs.existsSync(folder)) return folder;
  // Test files run in parallel, so each builds its own and the first to finish wins.
  const draft = fs.mkdtempSync(`${folder}-`);
  install(packAsBuilt(draft), draft);
  try {
    fs.renameSync(draft, folder);
  } catch (error) {
    if (!fs.existsSync(folder)) throw error;
  }
  return folder;
}
