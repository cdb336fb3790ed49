/**
 * Given that all of `items` together suffice and none do not, finds a set that suffices and has no item to spare,
 * preferring early items. It takes about k * log(n) tests for k items (Junker's QuickXplain). Once `mayGoOn` says no,
 * the groups that are still undecided are kept whole, so the result suffices in any case.
 */
export async function smallestSet<T>(
  items: T[],
  suffices: (chosen: T[]) => Promise<boolean>,
  mayGoOn: () => boolean,
): Promise<T[]> {
  async function needed(assumed: T[], isAssumedNew: boolean, candidates: T[]): Promise<T[]> {
    if (!mayGoOn()) return candidates;
    if (isAssumedNew && (await suffices(assumed))) return [];
    if (candidates.length <= 1) return candidates;
    const [early, late] = [candidates.slice(0, candidates.length >> 1), candidates.slice(candidates.length >> 1)];
    const ofLate = await needed([...assumed, ...early], true, late);
    return [...(await needed([...assumed, ...ofLate], ofLate.length > 0, early)), ...ofLate];
  }
  return needed([], false, items);
}
