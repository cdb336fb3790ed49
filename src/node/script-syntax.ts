import vm from 'node:vm';

/** Whether this V8 can read a CommonJS text. The parser also knows syntax that only a later one has. */
export function canCompile(text: string): boolean {
  try {
    vm.compileFunction(text);
    return true;
  } catch {
    return false;
  }
}
