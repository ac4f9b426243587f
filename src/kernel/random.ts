function mix(value: number): number {
  let x = Math.imul(value ^ (value >>> 16), 0x7feb352d)
  x = Math.imul(x ^ (x >>> 15), 0x846ca68b)
  return x ^ (x >>> 16)
}

/** Seeded random numbers: a counter through an integer hash. */
export class Random {
  #counter: number

  constructor(seed: number) {
    this.#counter = mix(seed + 1)
  }

  /** An unrelated generator, which depends only on this one's position and on `label`. */
  fork(label: number): Random {
    return new Random(this.#counter ^ mix(label + 0x51ed27))
  }

  /** Above 0 and below 1. */
  uniform(): number {
    this.#counter = (this.#counter + 0x9e3779b9) | 0
    return ((mix(this.#counter) >>> 0) + 0.5) / 2 ** 32
  }

  /** From 0 to `count` − 1. */
  below(count: number): number {
    return Math.floor(this.uniform() * count)
  }

  pick<T>(items: readonly T[]): T {
    return items[this.below(items.length)]
  }

  gaussian(): number {
    return Math.sqrt(-2 * Math.log(this.uniform())) * Math.cos(2 * Math.PI * this.uniform())
  }
}
