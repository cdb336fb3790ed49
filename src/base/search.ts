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

/** V8's own search is quadratic at worst for a longer text than this. */
const LONGEST_FOR_V8 = 250;

/** `subject.indexOf(text, from)`, in linear time (Knuth, Morris and Pratt). */
export function linearIndexOf(subject: string, text: string, from: number): number {
  const first = subject.indexOf(text.slice(0, LONGEST_FOR_V8), from);
  if (first < 0 || subject.slice(first, first + text.length) === text) return first;
  const borders = new Int32Array(text.length);
  const extend = (matched: number, code: number): number => {
    let length = matched;
    while (length > 0 && text.charCodeAt(length) !== code) length = borders[length - 1];
    return text.charCodeAt(length) === code ? length + 1 : 0;
  };
  for (let at = 1; at < text.length; at++) borders[at] = extend(borders[at - 1], text.charCodeAt(at));
  for (let at = first, matched = 0; at < subject.length; at++) {
    matched = extend(matched, subject.charCodeAt(at));
    if (matched === text.length) return at + 1 - matched;
  }
  return -1;
}
