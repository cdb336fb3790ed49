// The part 'compiler': all that a cold start needs and a warm one does not.
export { exportedNames } from '../plan/exports.ts';
export { withoutDefer } from './syntax/shape.ts';
export { closureOf } from './scan/closure.ts';
export { Compiler } from './compiler.ts';
export { Tables } from './scan/tables.ts';
export { applyTransform } from './scan/transforms.ts';
