// playground/src/kernels/freeverb.ts in AssemblyScript. The frames are addresses.
export { allocate } from './memory'

class Comb {
  private buffer: StaticArray<f32>
  private at: i32 = 0
  private low: f64 = 0
  constructor(
    size: i32,
    private feedback: f64,
    private damping: f64,
  ) {
    this.buffer = new StaticArray<f32>(size)
  }
  @inline tick(x: f64): f64 {
    const y: f64 = this.buffer[this.at]
    this.low = y * (1 - this.damping) + this.low * this.damping
    this.buffer[this.at] = f32(x + this.low * this.feedback)
    if (++this.at >= this.buffer.length) this.at = 0
    return y
  }
}

class AllPass {
  private buffer: StaticArray<f32>
  private at: i32 = 0
  constructor(size: i32) {
    this.buffer = new StaticArray<f32>(size)
  }
  @inline tick(x: f64): f64 {
    const delayed: f64 = this.buffer[this.at]
    this.buffer[this.at] = f32(x + delayed * 0.5)
    this.at = (this.at + 1) % this.buffer.length
    return delayed - x
  }
}

const COMBS = [1116, 1188, 1277, 1356, 1422, 1491, 1557, 1617]
const ALL_PASSES = [556, 441, 341, 225]

class Room {
  combs: StaticArray<Comb> = new StaticArray<Comb>(COMBS.length)
  allPasses: StaticArray<AllPass> = new StaticArray<AllPass>(ALL_PASSES.length)
  constructor(spread: i32) {
    for (let k = 0; k < COMBS.length; k++) this.combs[k] = new Comb(COMBS[k] + spread, 0.84, 0.2)
    for (let k = 0; k < ALL_PASSES.length; k++) this.allPasses[k] = new AllPass(ALL_PASSES[k] + spread)
  }
}

const rooms = [new Room(0), new Room(23)]
let wet: f64 = 0

export function setUp(parameters: usize): void {
  wet = load<f64>(parameters)
}

export function process(input: usize, output: usize, channels: i32, size: i32): void {
  for (let c = 0; c < channels; c++, input += 4 * size, output += 4 * size) {
    const combs = rooms[c].combs
    const allPasses = rooms[c].allPasses
    for (let n = 0; n < size; n++) {
      const x: f64 = load<f32>(input + 4 * n)
      let y: f64 = 0
      for (let k = 0; k < combs.length; k++) y += combs[k].tick(x * 0.015)
      for (let k = 0; k < allPasses.length; k++) y = allPasses[k].tick(y)
      store<f32>(output + 4 * n, f32(x * (1 - wet) + y * wet))
    }
  }
}
