// Making a script costs more than running most modules, so a shipped cache puts the trained ones into one.
import { installedPackageOf } from '../../base/installed.ts';
import { LINE_BREAK } from '../../base/lines.ts';
import type { Piece } from '../../cache/format.ts';
import type { Joint } from '../../cache/shipped-format.ts';
import type { Rewritten } from '../../plan/code.ts';
import type { PlanNode } from '../../plan/types.ts';

export interface TrainedModule {
  digest: string;
  id: string;
  code: Rewritten;
  offsets: number[];
}

export interface JointScript {
  text: string;
  offsets: number[];
  /** Its record: the length of the list of members, whether the text is UTF-16, that list, the text. */
  pieces: Piece[];
}

/** Own files keep their names for Node's reports, and code that a module compiles must know whose it is. */
export function mayJoin({ id }: PlanNode, { text, info }: Rewritten): boolean {
  return installedPackageOf(id) !== undefined && !info.runsDynamicCode && !text.includes('sourceURL=');
}

/** One script for text of one byte to a character, and one for the rest, which would double its size. */
export function joinModules(modules: TrainedModule[]): JointScript[] {
  const isWide = ({ code }: TrainedModule): boolean => /[\u0100-\uffff]/.test(code.text);
  return [false, true].flatMap((wide) => {
    const group = modules.filter((module) => isWide(module) === wide);
    return group.length > 0 ? join(group, wide) : [];
  });
}

function join(modules: TrainedModule[], isWide: boolean): JointScript {
  const joint: Joint = { members: [] };
  const offsets: number[] = [];
  let text = '[\n';
  let line = 2;
  for (const { digest, id, code, offsets: own } of modules) {
    joint.members.push([digest, id, line, text.length, code.info]);
    for (const offset of own) if (offset < code.text.length) offsets.push(text.length + offset);
    text += `${code.text},\n`;
    line += code.text.split(LINE_BREAK).length;
  }
  text += ']';
  const members = Buffer.from(JSON.stringify(joint));
  const head = Buffer.alloc(8);
  head.writeUInt32BE(members.length, 0);
  head.writeUInt32BE(Number(isWide), 4);
  return { text, offsets, pieces: [head, members, [text, isWide ? 'utf16le' : 'latin1']] };
}
