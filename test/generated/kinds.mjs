import { generateAliases } from './aliases.mjs';
import { generateBarrels } from './barrels.mjs';
import { generateChains } from './chains.mjs';
import { generateFailures } from './failures.mjs';
import { generateStores } from './stores.mjs';
import { generateMixedTies, generateTies } from './ties.mjs';

/** The generators of programs other than graphs, by name. */
export const KINDS = {
  aliases: generateAliases,
  barrels: generateBarrels,
  chains: generateChains,
  failures: generateFailures,
  'mixed-ties': generateMixedTies,
  stores: generateStores,
  ties: generateTies,
};
