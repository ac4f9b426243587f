class Comb {
  private readonly line: Float32Array
  private at = 0
  private damped = 0

  constructor(length: number) {
    this.line = new Float32Array(length)
  }

  step(v: number): number {
    const y = this.line[this.at]
    this.damped = 0.8 * y + 0.2 * this.damped
    this.line[this.at] = v + 0.84 * this.damped
    if (++this.at === this.line.length) this.at = 0
    return y
  }
}

class Allpass {
  private readonly line: Float32Array
  private at = 0

  constructor(length: number) {
    this.line = new Float32Array(length)
  }

  step(v: number): number {
    const y = this.line[this.at]
    this.line[this.at] = v + 0.5 * y
    if (++this.at === this.line.length) this.at = 0
    return y - v
  }
}

const combs = [1116, 1188, 1277, 1356, 1422, 1491, 1557, 1617].map((length) => new Comb(length))
const allpasses = [556, 441, 341, 225].map((length) => new Allpass(length))

/** A Schroeder reverb: eight damped combs side by side, then four allpass filters. */
export default function reverb(x: Float64Array): Float64Array {
  const y = new Float64Array(x.length)
  for (let n = 0; n < x.length; n++) {
    let wet = 0
    for (const comb of combs) wet += comb.step(0.015 * x[n])
    for (const allpass of allpasses) wet = allpass.step(wet)
    y[n] = x[n] + wet
  }
  return y
}
