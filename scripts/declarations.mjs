// Writes the type declarations that package.json's exports name, and those that they import. TypeScript takes a .d.ts
// file for CommonJS or an ES module by its nearest package.json, so there is one folder of each kind.
import fs from 'node:fs';
import path from 'node:path';
import ts from 'typescript';

const KINDS = { cjs: 'commonjs', esm: 'module' };

function entriesOf(kind) {
  const { exports } = JSON.parse(fs.readFileSync('package.json', 'utf8'));
  const named = JSON.stringify(exports).matchAll(new RegExp(`"\\./dist/types/${kind}/([^"]+)\\.d\\.ts"`, 'g'));
  return [...named].map(([, name]) => `${name}.ts`);
}

function declarationOf(program, file) {
  let declaration;
  const { diagnostics } = program.emit(program.getSourceFile(file), (_, text) => (declaration = text), undefined, true);
  if (declaration === undefined) {
    throw new Error(`${file} has no declaration: ${ts.flattenDiagnosticMessageText(diagnostics[0]?.messageText, '\n')}`);
  }
  return declaration;
}

function write(file, text) {
  fs.mkdirSync(path.dirname(file), { recursive: true });
  fs.writeFileSync(file, text);
}

export function writeDeclarations() {
  const { options } = ts.parseJsonConfigFileContent(ts.readConfigFile('tsconfig.json', ts.sys.readFile).config, ts.sys, '.');
  const program = ts.createProgram(Object.keys(KINDS).flatMap(entriesOf), { ...options, noCheck: true });
  fs.rmSync('dist/types', { recursive: true, force: true });
  for (const [kind, type] of Object.entries(KINDS)) {
    write(path.join('dist/types', kind, 'package.json'), `{ "type": "${type}" }\n`);
    const files = new Set(entriesOf(kind));
    for (const file of files) {
      const text = declarationOf(program, file);
      write(path.join('dist/types', kind, file.replace(/\.ts$/, '.d.ts')), text);
      for (const { fileName } of ts.preProcessFile(text).importedFiles) {
        if (fileName.startsWith('.')) files.add(path.posix.join(file, '..', fileName));
      }
    }
  }
}
