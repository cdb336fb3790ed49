import type { Program } from 'estree';
import { Lines } from '../base/lines.ts';
import { parseProgram } from './parse.ts';
import { bindingsOf, type Bindings } from './shape.ts';
import { Sites, type Site } from './sites.ts';
import { Survey } from './survey.ts';
import { Barrel } from './barrel.ts';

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
  readonly #lines: Lines;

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
    this.#lines = new Lines(text);
  }

  lineOf(offset: number): number {
    return this.#lines.lineOf(offset);
  }
}
