import vm from 'node:vm';
import { wordAt } from '../../base/bytes.ts';
import { firstIndex } from '../../base/search.ts';
import { decodeCode } from '../../cache/code-record.ts';
import { PackFile } from '../../cache/pack-file.ts';
import type { Relocation } from '../../cache/relocation.ts';
import { bytecodeFileOf, jointName, shippedKeys, type Joint } from '../../cache/shipped-format.ts';
import { RecordKind } from '../../cache/store.ts';
import type { CodeInfo } from '../../plan/code.ts';
import type { PlanNode } from '../../plan/types.ts';
import { codeCacheKeepsName } from '../../node/features.ts';
import { hasFlag } from '../../node/flags.ts';
import { scratch } from '../../node/fs.ts';
import { allowCacheForDynamicCode } from '../../node/scripts.ts';
import { nameInTraces } from '../../node/stack-traces.ts';
import type { ShippedCache } from './cache.ts';

/** A module's function, and the text that V8 has for it. */
export interface ShippedModule {
  factory: unknown;
  info: CodeInfo;
  text: string;
}

interface JointMember {
  factories: unknown[];
  text: string;
  joint: Joint;
  index: number;
}

const RUN_OPTIONS = { displayErrors: false };

/** Compiles modules from V8's code in a shipped cache. */
export class ShippedCode {
  readonly #cache: ShippedCache;
  /** Undefined where there is none for this Node, or V8 has refused it. */
  #bytecode: PackFile | undefined;
  #jointMembers: Map<string, JointMember> | undefined;

  constructor(cache: ShippedCache) {
    this.#cache = cache;
    try {
      const range = cache.shipment.open(bytecodeFileOf(cache.manifest));
      this.#bytecode = range && new PackFile(range);
    } catch {
      // It is damaged.
    }
  }

  /** Undefined if the module has to be compiled in the usual way. */
  compile(node: PlanNode): ShippedModule | undefined {
    const { digest = '', id } = node;
    // Debuggers and source maps go by the name that V8 has for a script.
    const needsRealNames = process.sourceMapsEnabled || mayBeInspected();
    if (!this.#bytecode || (needsRealNames && codeCacheKeepsName)) return undefined;
    const member = needsRealNames ? undefined : (this.#jointMembers ??= this.#loadJoints()).get(digest);
    if (member) {
      const { members } = member.joint;
      const { 3: start, 4: info } = members[member.index];
      return { factory: member.factories[member.index], info, text: member.text.slice(start, members[member.index + 1]?.[3]) };
    }
    const record = this.#cache.peek(RecordKind.rewritten, node);
    if (!record) return undefined;
    const { info, text } = decodeCode(record);
    const mayBeCached = !info.runsDynamicCode || allowCacheForDynamicCode(text.length);
    const factory = this.#run(text, id, mayBeCached ? shippedKeys.module(RecordKind.code, digest) : undefined);
    if (codeCacheKeepsName) nameInTraces(bakedNameOf(id, this.#cache.relocation), () => [id, 0]);
    return factory ? { factory, info, text } : undefined;
  }

  #run(text: string, filename: string, key: string | undefined): unknown {
    const cachedData = key === undefined ? undefined : this.#bytecode?.read(key, scratch);
    if (key !== undefined && !cachedData) return undefined;
    const script = new vm.Script(text, {
      filename,
      cachedData,
      importModuleDynamically: vm.constants.USE_MAIN_CONTEXT_DEFAULT_LOADER,
    });
    if (script.cachedDataRejected) this.#bytecode = undefined;
    return script.runInThisContext(RUN_OPTIONS);
  }

  #loadJoints(): Map<string, JointMember> {
    const { manifest, pack, relocation } = this.#cache;
    const found = new Map<string, JointMember>();
    for (let number = 0; number < manifest.joints; number++) {
      const key = shippedKeys.joint(number);
      const record = pack.read(key, scratch);
      if (!record) continue;
      const textAt = 8 + wordAt(record, 0);
      const joint: Joint = JSON.parse(relocation.expandJson(record.toString('utf8', 8, textAt)));
      const text = record.toString(wordAt(record, 4) ? 'utf16le' : 'latin1', textAt);
      const factories = this.#run(text, jointName(number), key) as unknown[] | undefined;
      if (!factories) continue;
      const { members } = joint;
      members.forEach((member, index) => found.set(member[0], { factories, text, joint, index }));
      nameInTraces(jointName(number), (line) => {
        const [, id, first] = members[Math.max(0, firstIndex(members.length, (at) => members[at][2] > line) - 1)];
        return [id, first - 1];
      });
    }
    return found;
  }
}

/** The name under which a module is compiled for shipping. */
export function bakedNameOf(id: string, relocation: Relocation): string {
  const contracted = relocation.contract(id);
  return contracted === id ? id : `./${'../'.repeat(contracted.charCodeAt(1) - 48)}${contracted.slice(2)}`;
}

function mayBeInspected(): boolean {
  return hasFlag('--inspect', '--inspect-brk', '--inspect-wait', '--cpu-prof', '--heap-prof', '--prof');
}
