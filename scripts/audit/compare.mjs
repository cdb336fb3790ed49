/** From `demandload report`: how many installed modules the entry leads to, how many of them ran, and why. */
function summaryOf({ stdout }) {
  if (!stdout?.startsWith('{')) return undefined;
  const modules = JSON.parse(stdout).modules.filter(({ file }) => /[\\/]node_modules[\\/]/.test(file));
  const ran = modules.filter(({ status }) => status !== 'never');
  const early = ran
    .filter(({ cause }) => cause !== 'dragged')
    .map(({ path, cause, at, reason, trigger }) => ({ path, cause, at, reason: reason ?? trigger }));
  return { modules: modules.length, ran: ran.length, early };
}

const unlike = (facts, others) =>
  [...new Set([...facts.keys(), ...others.keys()])].filter((place) => facts.get(place) !== others.get(place));

/** Leaves out the places that differ between plain runs too, and all below them. */
function steadyOf(places, facts, runPlain) {
  for (let again = 0; again < 2 && places.length > 0; again++) {
    const unsteady = new Set(unlike(facts, runPlain().facts ?? facts));
    const isUnsteady = (place) => place.split(' > ').some((_, at, steps) => unsteady.has(steps.slice(0, at + 1).join(' > ')));
    places = places.filter((place) => !isUnsteady(place));
  }
  return places;
}

/** What differs between plain Node and a warm run of an entry. Each difference is a place, plain Node's fact and demandload's. */
export function compare(workspace, file, { isUnused, isQuick }) {
  const runPlain = () => workspace.run('plain', file);
  const plain = runPlain();
  if (plain.failure) return { skipped: plain.failure, differences: [] };
  const first = workspace.run(isUnused ? 'report' : 'lazy', file);
  const changesProcess = isUnused && plain.facts.size > 0;
  const isSettled = isQuick && !first.failure && !changesProcess && unlike(plain.facts, first.facts).length === 0;
  const warm = isSettled ? first : workspace.run('lazy', file);
  const result = { plainMs: plain.ms, firstMs: first.ms, facts: plain.facts.size };
  if (isUnused) Object.assign(result, { changes: [...plain.facts.keys()], report: summaryOf(first) });
  if (first.failure ?? warm.failure)
    return { ...result, differences: [['the run', 'ends well', warm.failure ?? `first run: ${first.failure}`]] };
  const places = steadyOf(unlike(plain.facts, warm.facts), plain.facts, runPlain);
  return { ...result, differences: places.slice(0, 200).map((place) => [place, plain.facts.get(place), warm.facts.get(place)]) };
}
