// Collects the JavaScript of the modules that Node cannot run by itself, for a standalone folder.
import path from 'node:path';
import { isTypeScript } from '../../base/typescript-files.ts';
import type { CompiledModules } from '../../cache/compiled-format.ts';
import { compilerFor } from '../../compile/part.ts';
import { checksum } from '../../node/checksum.ts';
import { readBytes } from '../../node/fs.ts';
import type { EncodedPlan } from '../../plan/encoding.ts';
import { exportedNames } from '../../plan/exports.ts';
import { fileOf } from '../../plan/types.ts';
import type { Session } from '../../run/session.ts';

export function compiledModulesOf(session: Session, root: string, plans: EncodedPlan[]): CompiledModules {
  const modules: CompiledModules = {};
  for (const plan of plans) {
    for (let index = 0; index < plan.count; index++) {
      const node = plan.node(index);
      const { format, dual, isLeaf } = node;
      const file = fileOf(node);
      if (file === undefined || isLeaf || (format !== 'module' && format !== 'commonjs')) continue;
      if (!isTypeScript(file) && !dual) continue;
      modules[path.relative(root, file).replaceAll(path.sep, '/')] ??= {
        checksum: checksum(readBytes(file)),
        format,
        text: compilerFor(session).contentOf(node).text,
        names: dual && format === 'module' ? exportedNames(plan, index) : undefined,
      };
    }
  }
  return modules;
}
