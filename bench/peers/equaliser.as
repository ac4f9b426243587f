// bench/kernels/everyday/equaliser.ts in AssemblyScript. The frames are addresses.
export { allocate } from './memory'

class Biquad {
  z1: f64 = 0
  z2: f64 = 0
  constructor(
    public b0: f64,
    public b1: f64,
    public b2: f64,
    public a1: f64,
    public a2: f64,
  ) {}
  process(block: usize, size: i32): void {
    for (let n = 0; n < size; n++) {
      const x: f64 = load<f32>(block + 4 * n)
      const y = this.b0 * x + this.z1
      this.z1 = this.b1 * x - this.a1 * y + this.z2
      this.z2 = this.b2 * x - this.a2 * y
      store<f32>(block + 4 * n, f32(y))
    }
  }
}

const BANDS = 7
const chains = [new StaticArray<Biquad>(BANDS), new StaticArray<Biquad>(BANDS)]

export function setUp(p: usize): void {
  for (let k = 0; k < BANDS; k++, p += 40)
    for (let c = 0; c < chains.length; c++)
      chains[c][k] = new Biquad(load<f64>(p), load<f64>(p, 8), load<f64>(p, 16), load<f64>(p, 24), load<f64>(p, 32))
}

export function process(input: usize, block: usize, channels: i32, size: i32): void {
  for (let c = 0; c < channels; c++, input += 4 * size, block += 4 * size) {
    memory.copy(block, input, 4 * size)
    for (let k = 0; k < BANDS; k++) chains[c][k].process(block, size)
  }
}
