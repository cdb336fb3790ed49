import type { Program } from 'estree';
import { Lines } from '../base/lines.ts';
import { parseProgram } from './parse.ts';
import { bindingsOf, type Bindings } from './shape.ts';
import { findSites, type Site } from './sites.ts';
import { Survey } from './survey.ts';

/** A module's JavaScript, parsed. The constructor throws if the parser cannot read it. */
export class Source {
  readonly text: string;
  readonly format: 'module' | 'commonjs';
  readonly program: Program;
  readonly survey: Survey;
  readonly bindings: Bindings;
  readonly sites: Site[];
  readonly #lines: Lines;

  constructor(text: string, format: 'module' | 'commonjs') {
    this.text = text;
    this.format = format;
    this.program = parseProgram(text, format);
    this.survey = new Survey(this.program, text);
    this.bindings = bindingsOf(this.program);
    this.sites = format === 'commonjs' ? findSites(this.program, this.survey) : [];
    this.#lines = new Lines(text);
  }

  lineOf(offset: number): number {
    return this.#lines.lineOf(offset);
  }
}
