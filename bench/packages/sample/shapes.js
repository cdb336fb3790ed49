export class Square { #side; constructor(side) { this.#side = side } get side() { return this.#side } }
export const area = (shape) => (shape?.side ?? 0) ** 2;
export async function* unused(items) { for await (const { value, ...rest } of items) yield [value, rest] }
