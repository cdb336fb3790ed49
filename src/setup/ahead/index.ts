// The part 'ahead': builds a cache before the program is started for real.
export { foresee } from './foresee.ts';
export { startRecording } from './recorder.ts';
export { rehearse } from './rehearse.ts';
export { ship } from './ship.ts';
export { warm } from './warm.ts';
