// Asks the project's own TypeScript for the metadata of types that take a whole checker, such as `z.infer<typeof schema>`.
// That takes seconds, so it is the last resort. TypeScript 7 has no such API.
import Module from 'node:module';
import path from 'node:path';
import type * as TypeScript from 'typescript';
import { decodeText } from '../../base/decode-text.ts';
import { withNodeLoader } from '../../node/loader.ts';
import type { Disk } from '../../resolve/disk.ts';
import { tsconfigOf } from '../../resolve/tsconfig/find.ts';
import { installedTypeScript } from '../../resolve/tsconfig/installed.ts';

export interface Answers {
  /** The code for each type that is named in a class of the file. */
  byOffset: Record<number, string | undefined>;
  /** Of the files that were read, by path. */
  digests: Record<string, string>;
}

export function askTypeScript(disk: Disk, file: string): Answers | undefined {
  const config = tsconfigOf(disk, file);
  const installed = config && installedTypeScript(disk, config.directory);
  const main = installed && disk.locate(path.join(installed.directory, 'lib/typescript.js'));
  if (!config || !installed || !main || main.archive !== undefined || installed.major > 6) return undefined;
  const ts = withNodeLoader(() => Module.createRequire(file)(main.path) as typeof TypeScript);
  const { options } = ts.convertCompilerOptionsFromJson(config.options, config.directory);
  // `paths` without a `baseUrl` start from here.
  options.pathsBasePath = config.directory;
  const digests: Answers['digests'] = {};
  const host = ts.createCompilerHost(options, true);
  host.readFile = (name) => {
    const place = disk.locate(path.resolve(name));
    if (place?.kind !== 'file') return undefined;
    digests[place.path] = disk.read(place).digest;
    return decodeText(disk.bytesAt(place)).replace(/^\uFEFF/, '');
  };
  const program = ts.createProgram([file], options, host);
  const checker = program.getTypeChecker();
  const byOffset: Answers['byOffset'] = {};
  const visit = (node: TypeScript.Node, isInClass: boolean): void => {
    if (isInClass && ts.isTypeReferenceNode(node)) byOffset[node.getStart()] = codeOf(ts, checker, node);
    else ts.forEachChild(node, (child) => visit(child, ts.isClassLike(node) || (isInClass && !ts.isBlock(node))));
  };
  visit(program.getSourceFile(file)!, false);
  return { byOffset, digests };
}

function codeOf(ts: typeof TypeScript, checker: TypeScript.TypeChecker, node: TypeScript.TypeReferenceNode): string {
  const type = checker.getTypeFromTypeNode(node);
  if (type.flags & (ts.TypeFlags.Any | ts.TypeFlags.Unknown)) return 'Object';
  const primitives: [TypeScript.Type, string][] = [
    [checker.getVoidType(), 'void 0'],
    [checker.getNullType(), 'void 0'],
    [checker.getBooleanType(), 'Boolean'],
    [checker.getNumberType(), 'Number'],
    [checker.getBigIntType(), 'BigInt'],
    [checker.getStringType(), 'String'],
    [checker.getESSymbolType(), 'Symbol'],
  ];
  const primitive = primitives.find(([target]) => checker.isTypeAssignableTo(type, target));
  if (primitive) return primitive[1];
  if (checker.isTupleType(type) || checker.isArrayType(type)) return 'Array';
  return type.flags & ts.TypeFlags.Object && type.getCallSignatures().length > 0 ? 'Function' : 'Object';
}
