/** The first index below `count` for which `isPast` holds, or `count`. Once it holds, it must hold for all later ones. */
export function firstIndex(count: number, isPast: (index: number) => boolean): number {
  let low = 0;
  for (let high = count; low < high;) {
    const middle = (low + high) >> 1;
    if (isPast(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}
