// Reads just enough of ELF, Mach-O and PE to say what a shared library was built for, without running any of it.

export type ReadAt = (position: number, length: number) => Buffer;

export interface Library {
  /** As in `process.platform`, except that `elf` stands for Linux and the other systems that share the format. */
  system: 'elf' | 'darwin' | 'win32';
  /** As in `process.arch`. */
  arch: string;
  /** The defined symbols whose names start with `node_`, each with the position of its code in the file. */
  symbols(): Map<string, number>;
}

const ELF_MACHINES: Record<number, string> = {
  3: 'ia32',
  8: 'mips',
  21: 'ppc64',
  22: 's390x',
  40: 'arm',
  62: 'x64',
  183: 'arm64',
  243: 'riscv64',
  258: 'loong64',
};
const MACH_CPUS: Record<number, string> = { 7: 'ia32', 0x1000007: 'x64', 0x100000c: 'arm64' };
const PE_MACHINES: Record<number, string> = { 0x14c: 'ia32', 0x8664: 'x64', 0xaa64: 'arm64' };

const SHT_DYNSYM = 11;
const LC_SYMTAB = 2;
const PE32_PLUS = 0x20b;

/** Undefined for any other format. Throws a RangeError if the file ends inside a structure. */
export function readLibrary(read: ReadAt): Library | undefined {
  const magic = read(0, 4).toString('hex');
  if (magic === '7f454c46') return readElf(read);
  if (magic === 'cffaedfe') return readMach(read, 0);
  if (magic === 'cafebabe') return readUniversal(read);
  return magic.startsWith('4d5a') ? readPe(read) : undefined;
}

function readElf(read: ReadAt): Library {
  const header = read(0, 64);
  const little = header[5] === 1;
  const machine = little ? header.readUInt16LE(18) : header.readUInt16BE(18);
  const symbols = (): Map<string, number> => {
    const found = new Map<string, number>();
    const is64Bit = header[4] === 2;
    if (!is64Bit || !little) return found;
    const sections = records(read(header.readUInt32LE(40), header.readUInt16LE(60) * 64), 64);
    const contents = (section: Buffer): Buffer => read(section.readUInt32LE(24), section.readUInt32LE(32));
    const dynamic = sections.find((section) => section.readUInt32LE(4) === SHT_DYNSYM);
    if (!dynamic) return found;
    const names = contents(sections[dynamic.readUInt32LE(40)]);
    const table = contents(dynamic);
    for (let at = 0; at < table.length; at += 24) {
      // A symbol that the library only uses is in section 0.
      const sectionIndex = table.readUInt16LE(at + 6);
      const section = sectionIndex === 0 ? undefined : sections[sectionIndex];
      const name = section && nodeName(names, table.readUInt32LE(at));
      if (name) found.set(name, table.readUInt32LE(at + 8) - section.readUInt32LE(16) + section.readUInt32LE(24));
    }
    return found;
  };
  return { system: 'elf', arch: ELF_MACHINES[machine] ?? `machine ${machine}`, symbols };
}

function readMach(read: ReadAt, start: number): Library {
  const header = read(start, 32);
  const symbols = (): Map<string, number> => {
    const found = new Map<string, number>();
    const commands = read(start + 32, header.readUInt32LE(20));
    let command = 0;
    while (commands.readUInt32LE(command) !== LC_SYMTAB) command += Math.max(8, commands.readUInt32LE(command + 4));
    const table = read(start + commands.readUInt32LE(command + 8), commands.readUInt32LE(command + 12) * 16);
    const names = read(start + commands.readUInt32LE(command + 16), commands.readUInt32LE(command + 20));
    for (let at = 0; at < table.length; at += 16) {
      // 0x0f: external, and defined in a section. C names get a leading underscore. Code lies at its own address.
      const name = table[at + 4] === 0x0f && nodeName(names, table.readUInt32LE(at) + 1);
      if (name) found.set(name, start + table.readUInt32LE(at + 8));
    }
    return found;
  };
  return { system: 'darwin', arch: MACH_CPUS[header.readUInt32LE(4)] ?? 'an unknown CPU', symbols };
}

function readUniversal(read: ReadAt): Library | undefined {
  const slices = records(read(8, Math.min(read(4, 4).readUInt32BE(), 16) * 20), 20);
  const slice = slices.find((entry) => MACH_CPUS[entry.readUInt32BE(0)] === process.arch) ?? slices[0];
  return slice && readMach(read, slice.readUInt32BE(8));
}

function readPe(read: ReadAt): Library | undefined {
  const start = read(0x3c, 4).readUInt32LE();
  const header = read(start, 144);
  if (header.toString('latin1', 0, 4) !== 'PE\0\0') return undefined;
  const symbols = (): Map<string, number> => {
    const sections = records(read(start + 24 + header.readUInt16LE(20), header.readUInt16LE(6) * 40), 40);
    const positionOf = (address: number): number => {
      const section = sections.findLast((entry) => entry.readUInt32LE(12) <= address);
      return section ? address - section.readUInt32LE(12) + section.readUInt32LE(20) : address;
    };
    const directory = header.readUInt16LE(24) === PE32_PLUS ? 136 : 120;
    const base = header.readUInt32LE(directory);
    if (base === 0) return new Map();
    const table = read(positionOf(base), header.readUInt32LE(directory + 4));
    const [functions, names, ordinals] = [28, 32, 36].map((field) => table.readUInt32LE(field) - base);
    const found = new Map<string, number>();
    for (let index = 0; index < table.readUInt32LE(24); index++) {
      const name = nodeName(table, table.readUInt32LE(names + index * 4) - base);
      if (name) found.set(name, positionOf(table.readUInt32LE(functions + table.readUInt16LE(ordinals + index * 2) * 4)));
    }
    return found;
  };
  return { system: 'win32', arch: PE_MACHINES[header.readUInt16LE(4)] ?? 'an unknown CPU', symbols };
}

function records(bytes: Buffer, size: number): Buffer[] {
  return Array.from({ length: Math.floor(bytes.length / size) }, (_, index) => bytes.subarray(index * size, (index + 1) * size));
}

function nodeName(names: Buffer, at: number): string | undefined {
  // The test of the first byte, an `n`, spares a string for nearly every symbol.
  if (names[at] !== 0x6e || names.toString('latin1', at, at + 5) !== 'node_') return undefined;
  return names.toString('latin1', at, names.indexOf(0, at));
}
