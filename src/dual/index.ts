export { twinChoices } from './choices.ts';
export { chooseTwin } from './choose.ts';
export { diagnosePackage, ungovernedAddons } from './diagnose.ts';
export { explainPureFailure } from './explain.ts';
export { guardPackage } from './guard.ts';
export { loadDual } from './load.ts';
export { wasmTwinOf } from './napi-rs.ts';
export { findPackage } from './packages.ts';
