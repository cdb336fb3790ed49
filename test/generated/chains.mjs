// Makes a program from a seed: a module that is never used sends a write, or the start of a task, through a chain of links.
// It prints one line, which under plain Node is "SEED true".
import { actionCargo, pickCargo, targetCargo } from './chain-cargo.mjs';
import { programOf } from './chain-program.mjs';
import { CALLS, LINKS } from './chain-tables.mjs';
import { randomSource } from './random.mjs';

const IDLE_EVERY = 50;
/** Chains are short, because one link that the analysis gives up on makes the module early whatever the others do. */
const LENGTHS = [1, 1, 2, 2, 2, 3, 3, 4, 6];
const PLACES = ['top level', 'top level', 'top level', 'top level', 'function', 'module'];
const HOMES = ['installed', 'installed', 'installed', 'installed', 'installed', 'installed', 'own', 'own', 'own', 'vouching'];

function chainOf(seed) {
  const random = randomSource(seed);
  const [home, format] = [random.pick(HOMES), random.pick(['mjs', 'cjs'])];
  const isSloppy = format === 'cjs' && random.chance(0.7);
  const isPlain = home === 'vouching';
  const cargo = pickCargo(random, seed, isPlain);
  const draw = (table) => {
    const link = random.pick(table);
    return link.isAvailable && (isSloppy || !link.isSloppy) && (link.isPlain || !isPlain) ? link : draw(table);
  };
  const steps = Array.from({ length: random.pick(LENGTHS) }, () => ({
    link: draw(cargo.isAction && random.chance(0.3) ? CALLS : LINKS),
    place: random.pick(PLACES),
  }));
  if (cargo.isAction && random.chance(0.4)) cargo.end = draw(CALLS).text;
  const upstream = random.chance(0.15) ? random.below(steps.length) : undefined;
  return { seed, home, format, isSloppy, cargo, steps, upstream, hasIdle: seed % IDLE_EVERY === 0 };
}

export const generateChains = (seed) => programOf(chainOf(seed));

/** A chain for each line of a table by itself, in an installed package. Its seed is its index. */
export function singleLinks(table, target) {
  return table
    .filter(({ isAvailable }) => isAvailable)
    .map((link, seed) => ({
      text: link.text,
      ...programOf({
        seed,
        home: 'installed',
        format: link.isSloppy || seed % 2 ? 'cjs' : 'mjs',
        isSloppy: true,
        cargo: link.isCall ? { ...actionCargo(target), end: link.text } : targetCargo(target),
        steps: link.isCall ? [] : [{ link, place: 'top level' }],
        hasIdle: seed % IDLE_EVERY === 0,
      }),
    }));
}

function* simplerThan(chain) {
  const { steps, cargo, upstream } = chain;
  if (upstream !== undefined) yield { ...chain, upstream: undefined };
  for (const at of steps.keys()) yield { ...chain, steps: steps.toSpliced(at, 1) };
  if (cargo.isAction && cargo.end !== 'X()') yield { ...chain, cargo: { ...cargo, end: 'X()' } };
  for (const [at, { link, place }] of steps.entries())
    if (place !== 'top level') yield { ...chain, steps: steps.with(at, { link, place: 'top level' }) };
}

/** The smallest form of a seed's program for which `fails` still holds. */
export function shrinkChain(seed, fails) {
  const shrink = (chain) => {
    const simpler = [...simplerThan(chain)].find((other) => fails(programOf(other)));
    return simpler ? shrink(simpler) : chain;
  };
  return programOf(shrink({ ...chainOf(seed), hasIdle: false }));
}

/** The files that tell one chain from another, with long lists cut short. */
export function sourceOfChain({ files }) {
  const clip = (line) => (line.length > 400 ? `${line.slice(0, 250)} … ${line.slice(-120)}` : line);
  return Object.entries(files)
    .filter(([name, text]) => /\/kit\/(?!store)/.test(name) && text !== '{"name":"kit"}')
    .map(([name, text]) => `-- ${name} --\n${text.split('\n').map(clip).join('\n')}`)
    .join('\n');
}
