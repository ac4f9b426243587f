// Eight damped combs side by side, then four all-passes in a row, for each channel.
import { randn } from 'unplugin-unfold/kernel'

class Comb {
  private buffer: Float32Array
  private at = 0
  private low = 0
  constructor(
    size: number,
    private feedback: number,
    private damping: number,
  ) {
    this.buffer = new Float32Array(size)
  }
  tick(x: number): number {
    const y = this.buffer[this.at]
    this.low = y * (1 - this.damping) + this.low * this.damping
    this.buffer[this.at] = x + this.low * this.feedback
    if (++this.at >= this.buffer.length) this.at = 0
    return y
  }
}

class AllPass {
  private buffer: Float32Array
  private at = 0
  constructor(size: number) {
    this.buffer = new Float32Array(size)
  }
  tick(x: number): number {
    const delayed = this.buffer[this.at]
    this.buffer[this.at] = x + delayed * 0.5
    this.at = (this.at + 1) % this.buffer.length
    return delayed - x
  }
}

const rooms = [0, 23].map((spread) => ({
  combs: [1116, 1188, 1277, 1356, 1422, 1491, 1557, 1617].map((size) => new Comb(size + spread, 0.84, 0.2)),
  allPasses: [556, 441, 341, 225].map((size) => new AllPass(size + spread)),
}))

export default function reverb(channels: Float32Array[], wet = 0.3): Float32Array[] {
  return channels.map((input, c) => {
    const { combs, allPasses } = rooms[c]
    const output = new Float32Array(input.length)
    for (let n = 0; n < input.length; n++) {
      let y = 0
      for (const comb of combs) y += comb.tick(input[n] * 0.015)
      for (const allPass of allPasses) y = allPass.tick(y)
      output[n] = input[n] * (1 - wet) + y * wet
    }
    return output
  })
}

export const args = [[0, 1].map(() => Float32Array.from(randn(1024)))]
