// V8 compiles a function when it is first called. A debugger's question about a function compiles it too, and runs nothing.
import { Session as Inspector, type Debugger } from 'node:inspector';
import vm from 'node:vm';
import { Lines } from '../../base/lines.ts';

/** The bundler starts each source file's text with its name. */
const SHIPPING_SECTION = /^\/\/ \S*(shipped|pack-file|relocation)\S*\.ts\n[^]*?\n(?=\/\/ \S+\n)/gm;
/** The same in the minified runtime of a standalone folder, which no training run uses. */
const STANDALONE_SECTION = /\/\/! (\S+)\n[^]*?(?=\/\/! |$)/g;
/** The files of which a standalone start calls little or nothing. Reading their bytecode would cost more than it saves. */
const SELDOM_CALLED = new RegExp(
  [
    'archive|dual|nodemap|config/(policy|transforms)|cache/(store|watched)',
    'stack-traces|written-positions|rewritten-scripts|uncaught|messages|attributes',
    'children|standby|needs|observers|patched-require|require-search|unsettled',
    'typeless|cycles|reveal|history|awaiting|supplies|changed-files|run/namespace',
  ].join('|'),
);

export class BytecodeMaker {
  #inspector: Inspector | undefined;
  #lastScript = '';

  /** V8's code cache for a module's rewritten text, or a list of such: their top levels, and the functions at `offsets`. */
  forModule(text: string, filename: string, offsets: number[] = []): Buffer {
    if (offsets.length > 0) this.#connect();
    const script = new vm.Script(text, { filename });
    const factories = [script.runInThisContext()].flat();
    const scriptId = this.#lastScript;
    // This makes each module's function or generator and does not start it.
    for (const factory of factories) factory(() => {}, {});
    this.#compileAt(offsets, text, scriptId);
    return script.createCachedData();
  }

  /** With the functions at `offsets` and those that read a shipped cache, which no training run calls; else with all. */
  forPart(text: string, filename: string, offsets?: number[]): Buffer {
    return this.#withSections(text, filename, [...text.matchAll(offsets ? SHIPPING_SECTION : /[^]+/g)], offsets ?? []);
  }

  forStandaloneRuntime(text: string, filename: string): Buffer {
    const sections = [...text.matchAll(STANDALONE_SECTION)].filter(([, file]) => !SELDOM_CALLED.test(file));
    return this.#withSections(text, filename, sections, []);
  }

  #withSections(text: string, filename: string, sections: RegExpExecArray[], offsets: number[]): Buffer {
    const inspector = this.#connect();
    const script = new vm.Script(text, { filename });
    script.runInThisContext();
    const scriptId = this.#lastScript;
    const lines = new Lines(text);
    const at = (offset: number): Debugger.Location => {
      const line = lines.lineOf(offset);
      return { scriptId, lineNumber: line - 1, columnNumber: offset - lines.startOf(line) };
    };
    for (const { index, 0: section } of sections)
      inspector.post('Debugger.getPossibleBreakpoints', { start: at(index), end: at(index + section.length) });
    this.#compileAt(offsets, text, scriptId);
    return script.createCachedData();
  }

  #compileAt(offsets: number[], text: string, scriptId: string): void {
    const lines = new Lines(text);
    for (const offset of offsets.filter((at) => at < text.length)) {
      const line = lines.lineOf(offset);
      const start = { scriptId, lineNumber: line - 1, columnNumber: offset - lines.startOf(line) };
      this.#connect().post('Debugger.getPossibleBreakpoints', { start, restrictToFunction: true });
    }
  }

  #connect(): Inspector {
    if (this.#inspector) return this.#inspector;
    const inspector = (this.#inspector = new Inspector());
    inspector.connect();
    inspector.on('Debugger.scriptParsed', ({ params }) => (this.#lastScript = params.scriptId));
    inspector.post('Debugger.enable', { maxScriptsCacheSize: 0 });
    return inspector;
  }
}
