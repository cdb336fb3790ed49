import fs from 'node:fs';
import { type Library, type ReadAt, readLibrary } from './formats.ts';
import { HEAD_SIZE, isTruncated } from './truncation.ts';

/** What an addon's file says about it. A field is missing where the file does not say. */
export interface AddonFacts {
  system?: Library['system'];
  arch?: string;
  truncated?: boolean;
  /** The Node-API level that it asks for. */
  apiLevel?: number;
  /** The NODE_MODULE_VERSION of an addon that uses V8 directly. */
  abi?: number;
}

/** Never throws: what cannot be read is left for dlopen to judge. Uses the public `fs`, which sees inside archives. */
export function inspectAddon(file: string): AddonFacts {
  const facts: AddonFacts = {};
  let fd: number | undefined;
  try {
    const opened = (fd = fs.openSync(file, 'r'));
    const { size } = fs.fstatSync(fd);
    const read: ReadAt = (position, length) => {
      const bytes = Buffer.alloc(Math.max(0, Math.min(length, size - position)));
      return bytes.length === 0 ? bytes : bytes.subarray(0, fs.readSync(opened, bytes, 0, bytes.length, position));
    };
    facts.truncated = isTruncated(read(0, HEAD_SIZE), size);
    const library = readLibrary(read);
    if (!library) return facts;
    facts.system = library.system;
    facts.arch = library.arch;
    for (const [name, position] of library.symbols()) {
      if (name === 'node_api_module_get_api_version_v1') facts.apiLevel = returnedConstant(read(position, 24), library.arch);
      else if (/^node_register_module_v\d+$/.test(name)) facts.abi = Number(name.slice('node_register_module_v'.length));
    }
  } catch {
    // The facts found so far still hold.
  } finally {
    if (fd !== undefined) fs.closeSync(fd);
  }
  return facts;
}

/** The N of a function compiled from `return N`, in the forms that gcc, clang and MSVC give it. */
function returnedConstant(code: Buffer, arch: string): number | undefined {
  const hex = code.toString('hex');
  if (arch === 'arm64') {
    // bti c? · movz w0, N · ret
    const word = /^(?:5f2403d5)?(.{8})c0035fd6/.exec(hex)?.[1];
    const instruction = word ? Buffer.from(word, 'hex').readUInt32LE() : 0;
    return (instruction & 0xffe0001f) === 0x52800000 ? (instruction >> 5) & 0xffff : undefined;
  }
  if (arch !== 'x64' && arch !== 'ia32') return undefined;
  // endbr? · push rbp, mov rbp, rsp? · mov eax, N · pop rbp? · ret
  const word = /^(?:f30f1ef[ab])?(?:554889e5)?b8(.{8})(?:5d)?c3/.exec(hex)?.[1];
  return word ? Buffer.from(word, 'hex').readUInt32LE() : undefined;
}
