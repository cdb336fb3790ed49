// Writes into a file what tsc learns from other files, so that a compiler of single files can do the rest.
import type { CompileOptions } from '../options.ts';
import { insertion, type Patch } from '../tree.ts';
import { Constants, literalOf } from './constants.ts';
import { Lookup, own } from './lookup.ts';
import { Metadata } from './metadata.ts';
import { TypeEvaluator } from './type-evaluator.ts';
import type { ConstantTerm, Name, Outlined, Project } from './types.ts';

export interface Patches {
  patches: Patch[];
  /** What cannot be compiled as tsc would, with the remedy. */
  problem?: { offset: number; message: string };
}

export interface Neighbours extends Project {
  /** Spares following every `a.b` through the declarations of packages. */
  mayGiveConstEnum(specifier: string, importer: string): boolean;
  /** What the project's own TypeScript records for the type that is named at an offset, if it can be asked. */
  askTypeScript(file: string, offset: number): string | undefined;
}

export function patchesFor(module: Outlined, neighbours: Neighbours, options: CompileOptions): Patches {
  const { outline, file } = module;
  const lookup = new Lookup(neighbours);
  const constants = new Constants(lookup);
  const patches = [...outline.patches];
  let problem: Patches['problem'];

  const keptImports = new Set<string>();
  for (const { start, end, binding } of outline.enumMembers) {
    for (const name of namesIn(outline.bindings[binding].constant)) {
      const isImported = outline.bindings[own(outline.scopes[0].names, name.path[0]) ?? 0].link !== undefined;
      const found = isImported ? lookup.find(module, name, 'value') : undefined;
      if (typeof found === 'object' && !found.binding.inlines && !found.isTypeOnly) keptImports.add(name.path[0]);
    }
    const value = constants.valueOf({ module, binding: outline.bindings[binding] });
    if (start < end && value !== undefined) patches.push({ start, end, text: literalOf(value) });
    if (start < end || value !== undefined) continue;
    const message = 'This enum member counts on from one whose value is not a known number. Give it an initializer.';
    problem ??= { offset: start, message };
  }

  // tsc still loads a module from which an enum took a value. A function that is never called keeps the import.
  if (keptImports.size > 0) patches.push(insertion(outline.length, `\n;() => [${[...keptImports]}];`));

  const isWorthFollowing = ({ path }: Name): boolean => {
    const from = outline.bindings[own(outline.scopes[0].names, path[0]) ?? 0].link?.from;
    return from === undefined || neighbours.mayGiveConstEnum(from, file);
  };
  for (const { start, end, name, startsStatement } of outline.accesses) {
    const found = isWorthFollowing(name) ? lookup.find(module, name, 'value') : undefined;
    if (typeof found !== 'object' || !found.binding.inlines) continue;
    const value = options.isIsolated && found.binding.inlines === 'unlessIsolated' ? undefined : constants.valueOf(found);
    if (value !== undefined) patches.push({ start, end, text: inlined(literalOf(value), startsStatement) });
  }

  const isType = (binding: number): boolean => {
    const value = lookup.at(module, binding, 'value');
    if (value) return value !== 'unknown' && value.isTypeOnly;
    return (['type', 'namespace'] as const).some((meaning) => typeof lookup.at(module, binding, meaning) === 'object');
  };
  for (const { start, end, names } of outline.exportLists) {
    const types = names.filter(({ binding }) => isType(binding));
    if (types.length > 0 && types.length === names.length)
      patches.push({ start, end, text: names[0].start === start ? ';' : 'export{};' });
    else patches.push(...types.map((name) => ({ start: name.start, end: name.end, text: '' })));
  }

  const types = new TypeEvaluator(lookup, constants, options.checksNull);
  const metadata = new Metadata(module, lookup, types, options.checksNull, (name, offset) => {
    const code = neighbours.askTypeScript(file, offset);
    const message = `The decorator metadata of ${name} takes a type checker. Install typescript 5 or 6 in the project, or write a type that shows its kind, such as string, or Readonly<${name}> for an object.`;
    if (code === undefined) problem ??= { offset, message };
    return code ?? 'Object';
  });
  for (const signature of outline.signatures)
    patches.push({ start: signature.at, end: signature.at, text: metadata.decoratorFor(signature) });
  return { patches, problem };
}

function namesIn(term: ConstantTerm | undefined): Name[] {
  if (term?.is === 'operation') return term.operands.flatMap(namesIn);
  return term?.is === 'name' ? [term.name] : [];
}

/** `1.toFixed()` and `-1 ** 2` are no JavaScript, and a parenthesis would continue the line before. */
function inlined(literal: string, startsStatement: boolean): string {
  return literal.startsWith('-') ? `${startsStatement ? '0,' : ''}(${literal})` : `${literal} `;
}
