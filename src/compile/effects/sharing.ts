// Which other modules' objects show through a module's exports. Nothing is run to find out, so no other module is looked into.
import type { Function as FunctionNode, Node } from 'estree';
import type { Effects } from '../../plan/effects.ts';
import { memberKey } from '../syntax/parse.ts';
import { ACCESSOR, isInternal, thingsOf, type Thing } from './things.ts';
import { mayBe, type Value } from './values.ts';

type Source = [from: string, member: string];

export function sharingOf(exports: Value, id: string): Pick<Effects, 'exportsOwners' | 'forwards'> {
  const things = new Set(thingsOf(exports));
  const owners = new Set<string>();
  const forwards: NonNullable<Effects['forwards']> = [];
  for (const thing of things) {
    if (thing.owner !== id) {
      owners.add(thing.owner);
      continue;
    }
    for (const parent of thingsOf(thing.prototype)) things.add(parent);
    for (const [key, { value, getter }] of thing.properties) {
      if (isInternal(key)) continue;
      for (const fn of mayBe(value, ACCESSOR) ? thingsOf(getter) : [])
        for (const source of sourcesOf(fn, key)) forwards.push([key, ...source]);
      for (const held of thingsOf(value)) if (held.owner !== id && !held.code) forwards.push([`${key}.`, held.owner, '']);
    }
  }
  return { ...(owners.size > 0 && { exportsOwners: [...owners] }), ...(forwards.length > 0 && { forwards }) };
}

/** A getter that reads by a computed key is taken to read the member of its own name. */
function sourcesOf({ code }: Thing, key: string): Source[] {
  if (code?.kind === 'forward') return thingsOf(code.target).map(({ owner }) => [owner, code.key]);
  const read = code?.kind === 'function' ? resultOf(code.node) : undefined;
  if (code?.kind !== 'function' || read?.type !== 'MemberExpression' || read.object.type !== 'Identifier') return [];
  const { name } = read.object;
  const variable = code.scope.declaring(name)?.variables.get(name);
  const holders = variable?.origin ? [variable.origin.specifier] : variable && thingsOf(variable.value).map(({ owner }) => owner);
  return holders?.map((from) => [from, memberKey(read) ?? key]) ?? [];
}

function resultOf({ body }: FunctionNode): Node | null | undefined {
  if (body.type !== 'BlockStatement') return body;
  const last = body.body.at(-1);
  return last?.type === 'ReturnStatement' ? last.argument : undefined;
}
