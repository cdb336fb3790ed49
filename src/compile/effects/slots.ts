import type { Branch } from './flow.ts';
import { join, NOTHING, type Value } from './values.ts';

interface Version {
  value: Value;
  /** What it has replaced inside a `try`. The `catch` may begin at any point, and so find any of these. */
  replaced: Value;
  branch: Branch;
  earlier: Version | undefined;
}

/**
 * A place that holds a value. What is written in a branch is all that it holds while that branch runs, and afterwards is
 * one more option:
 *
 *     let target = {};                        // {}
 *     if (unknown) { target = globalThis; }   // globalThis
 *     target.a = 1;                           // {} or globalThis
 */
export class Slot {
  #version: Version;

  constructor(value: Value, branch: Branch) {
    this.#version = { value, replaced: NOTHING, branch, earlier: undefined };
  }

  get value(): Value {
    let version = this.#version;
    while (!version.branch.isOpen && (version.earlier || version.replaced !== NOTHING)) {
      const left = join(version.value, version.replaced);
      version.replaced = NOTHING;
      version = this.#version = version.earlier ?? version;
      version.value = join(version.value, left);
    }
    return version.value;
  }

  write(value: Value, branch: Branch, isInTry: boolean): void {
    const current = this.value;
    const version = this.#version;
    if (version.branch !== branch) return void (this.#version = { value, replaced: NOTHING, branch, earlier: version });
    if (isInTry) version.replaced = join(version.replaced, current);
    version.value = value;
  }
}
