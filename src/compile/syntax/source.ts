import type { Program } from 'estree';
import { Lines } from '../../base/lines.ts';
import { parseProgram } from './parse.ts';
import { bindingsOf, type Bindings } from './shape.ts';
import { Sites, type Site } from './sites.ts';
import { Survey } from './survey.ts';
import { Barrel } from './barrel.ts';
import { firstKeysOf } from './takes.ts';
import { getOrAdd } from '../../base/maps.ts';

/** A module's JavaScript, parsed. The constructor throws if the parser cannot read it. */
export class Source {
  readonly text: string;
  readonly format: 'module' | 'commonjs';
  readonly program: Program;
  readonly survey: Survey;
  readonly bindings: Bindings;
  readonly sites: Site[];
  readonly barrel: Barrel | undefined;
  /** The specifiers of the modules whose members it copies. */
  readonly spreads: Set<string>;
  /** By specifier, the members of which it takes a snapshot. */
  readonly snapshots = new Map<string, string[]>();
  readonly lines: Lines;

  constructor(text: string, format: 'module' | 'commonjs') {
    this.text = text;
    this.format = format;
    this.program = parseProgram(text, format);
    this.survey = new Survey(this.program, text);
    this.bindings = bindingsOf(this.program);
    const sites = format === 'commonjs' ? new Sites(this.program, text, this.survey) : undefined;
    this.barrel = sites && Barrel.find(this.program, text, this.survey, sites);
    this.sites = sites?.all ?? [];
    this.spreads = new Set(this.sites.flatMap(({ isSpread, specifier }) => (isSpread ? specifier : [])));
    this.lines = new Lines(text);
    for (const site of this.sites) if (site.kind === 'binding') this.#noteSnapshot(site, firstKeysOf(site.declarator, site.call));
    for (const { slot, path } of this.barrel?.members ?? []) this.#noteSnapshot(this.sites[slot], path?.split('.', 1) ?? []);
  }

  #noteSnapshot({ specifier }: Site, keys: string[]): void {
    if (keys.length > 0) getOrAdd(this.snapshots, specifier, () => []).push(...keys);
  }

  lineOf(offset: number): number {
    return this.lines.lineOf(offset);
  }
}
