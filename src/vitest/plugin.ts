// vitest runs a project's own files itself and leaves node_modules to Node. The plugin covers the first kind by
// replacing a declared file with its addon's exports, and the second by turning demandload on in each worker.
import fs from 'node:fs';
import path from 'node:path';
import type { Plugin } from 'vitest/config' with { 'resolution-mode': 'import' };
import { policyFor, readPolicy, type Policy } from '../config/policy.ts';
import { findProject, type Project } from '../config/project.ts';
import { findDualDeclaration } from '../dual/declaration.ts';
import type { DualDeclaration } from '../plan/dual.ts';
import { nativeModule, nativeNames, setupModule } from './generate.ts';

export interface PluginOptions {
  /** The DEMANDLOAD_POLICY of these tests, in place of the one that vitest was started with. */
  policy?: string;
}

const SETUP_FILE = '__demandload_setup__.mjs';

/** A vitest plugin that applies the dual-module policy to everything the tests load. */
export function demandload(options: PluginOptions = {}): Plugin {
  // Throws now for a bad option, while the stack still leads to the config file.
  readPolicy(undefined, {}, options.policy);
  let project: Project | undefined;
  let policy: Policy;
  return {
    name: 'demandload',
    enforce: 'pre',
    // A production build must keep the pure file.
    apply: () => Boolean(process.env.VITEST),
    config(config) {
      const test = (config.test ??= {});
      // First, so that the policy holds for what the user's setup files load.
      test.setupFiles = [SETUP_FILE, ...[test.setupFiles ?? []].flat().filter((file) => file !== SETUP_FILE)];
      if (options.policy !== undefined) test.env = { ...test.env, DEMANDLOAD_POLICY: options.policy };
    },
    configResolved(config) {
      project = findProject(config.root);
      policy = readPolicy(project, { ...process.env, ...config.test?.env });
    },
    configureVitest(context) {
      // What these files become depends on the policy and the addon, which vitest's disk cache does not watch.
      context.experimental_defineCacheKeyGenerator?.(({ id }) => (isSetup(id) || declarationOf(id) ? false : undefined));
    },
    resolveId: (id) => (isSetup(id) ? id : undefined),
    load(id) {
      if (isSetup(id)) return setupModule(project?.settings.policy);
      const declaration = declarationOf(id);
      if (!declaration || policyFor(policy, declaration.packageName).name === 'py') return undefined;
      const names = nativeNames(declaration, policy);
      // The pure twin is left as it is, with its live bindings, its mocks and its coverage.
      return names && { code: nativeModule(declaration, policy, names), map: { mappings: '' } };
    },
  };
}

function isSetup(id: string): boolean {
  return path.basename(id) === SETUP_FILE;
}

function declarationOf(id: string): DualDeclaration | undefined {
  // vi.importActual and dependency versions add a query. `?raw` and `?url` ask for something other than the module.
  const [file, query = ''] = id.split('?');
  if (!path.isAbsolute(file) || /(^|&)(raw|url)(&|$)/.test(query) || !fs.existsSync(file)) return undefined;
  const owner = findProject(path.dirname(file));
  return owner && findDualDeclaration(owner.file, { name: owner.name, demandload: owner.settings }, path.resolve(file));
}
