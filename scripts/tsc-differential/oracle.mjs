// Writes a program to disk, with what TypeScript 6 makes of it beside it.
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import ts from 'typescript';

const INSTALLED = path.dirname(createRequire(import.meta.url).resolve('typescript/package.json'));
/** Errors about what fits which type, or about a name that the observer supplies. They have no bearing on the output. */
const HARMLESS = new Set([1238, 1239, 1240, 1241, 1270, 1271, 2304, 2322, 2339, 2345, 2403, 2554, 2564]);
const libraries = new Map();

/** Most conformance tests print nothing, so each file ends by handing its variables to the observer. */
function withEpilogue(name, text) {
  const statements = ts.createSourceFile(name, text, ts.ScriptTarget.Latest).statements;
  const isConcrete = ({ modifiers = [] }) =>
    !modifiers.some(({ kind }) => kind === ts.SyntaxKind.DeclareKeyword || kind === ts.SyntaxKind.ConstKeyword);
  const names = statements
    .filter(
      (one) =>
        isConcrete(one) &&
        !ts.isInterfaceDeclaration(one) &&
        !ts.isTypeAliasDeclaration(one) &&
        !ts.isImportEqualsDeclaration(one),
    )
    .filter((one) => !ts.isModuleDeclaration(one) || ts.isInstantiatedModule(one, false))
    .flatMap((one) => one.declarationList?.declarations ?? one)
    .flatMap((one) => (one.name && ts.isIdentifier(one.name) ? one.name.text : []));
  // CommonJS's own `module` holds paths.
  return `${text}\n;(globalThis as any).show({ ${[...new Set(names)].filter((one) => one !== 'module').join(', ')} });\n`;
}

function accepts(program, file) {
  try {
    return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)].every(({ code }) =>
      HARMLESS.has(code),
    );
  } catch {
    // The checker fails an assertion of its own on a few tests.
    return false;
  }
}

/** Undefined if tsc rejects it. */
export function writeProgram({ name, type, files, entries, options, showsVariables }, folder) {
  const write = (file, text) => {
    fs.mkdirSync(path.dirname(path.resolve(folder, file)), { recursive: true });
    fs.writeFileSync(path.resolve(folder, file), text);
  };
  const compilerOptions = {
    ...options,
    preserveConstEnums: true,
    lib: ['es2022', 'esnext.decorators'],
    types: [],
    rootDir: 'src',
    outDir: 'out',
  };
  write('package.json', JSON.stringify({ type }));
  write('tsconfig.json', JSON.stringify({ compilerOptions }));
  write('node_modules/typescript/package.json', fs.readFileSync(path.join(INSTALLED, 'package.json')));
  for (const [file, text] of Object.entries(files))
    write(path.join('src', path.basename(file)), showsVariables && entries.includes(file) ? withEpilogue(file, text) : text);

  const config = ts.getParsedCommandLineOfConfigFile(path.join(folder, 'tsconfig.json'), {}, ts.sys);
  const host = ts.createCompilerHost(config.options);
  const { getSourceFile } = host;
  host.getSourceFile = (file, ...rest) => {
    if (!file.startsWith(INSTALLED)) return getSourceFile(file, ...rest);
    if (!libraries.has(file)) libraries.set(file, getSourceFile(file, ...rest));
    return libraries.get(file);
  };
  const program = ts.createProgram(config.fileNames, config.options, host);
  const sources = config.fileNames.map((file) => program.getSourceFile(file));
  // Scripts see each other's variables only on a page, and not under Node.
  if (
    entries.length === 0 ||
    (sources.length > 1 && sources.some((file) => !ts.isExternalModule(file) && !file.isDeclarationFile))
  )
    return undefined;
  if (!sources.every((file) => accepts(program, file))) return undefined;
  // tsc leaves it to a bundler to add the extensions.
  const withExtensions = (text) => text.replace(/((?:from|import)\s*\(?['"]\.\/[\w-]+)(['"])/g, '$1.js$2');
  program.emit(undefined, (file, text) => write(file, type === 'module' ? withExtensions(text) : text));

  const ambient = Object.values(files).flatMap((text) => [
    ...text.matchAll(/\bdeclare (?:var|let|const|function|class) (?!enum)([\w$]+)/g),
  ]);
  const jobFor = (side, rename) => ({
    type,
    entries: entries.map((file) => path.join(folder, side, rename(path.basename(file)))),
    globals: ambient.map(([, global]) => global),
  });
  return { name, folder, source: jobFor('src', (file) => file), compiled: jobFor('out', (file) => file.replace(/ts$/, 'js')) };
}
