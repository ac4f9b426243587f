// bench/kernels/everyday/bank.ts in AssemblyScript. The frames are addresses.
export { allocate } from './memory'

class Section {
  z: StaticArray<f64> = new StaticArray<f64>(2)
  constructor(
    public b: StaticArray<f64>,
    public a: StaticArray<f64>,
  ) {}
}

@inline function step(section: Section, x: f64): f64 {
  const b = section.b
  const a = section.a
  const z = section.z
  const y = b[0] * x + z[0]
  z[0] = b[1] * x - a[0] * y + z[1]
  z[1] = b[2] * x - a[1] * y
  return y
}

const sectionAt = (p: usize): Section =>
  new Section([load<f64>(p), load<f64>(p, 8), load<f64>(p, 16)], [load<f64>(p, 24), load<f64>(p, 32)])

const electrodes = new StaticArray<StaticArray<Section>>(64)

export function setUp(p: usize): void {
  for (let c = 0; c < electrodes.length; c++) electrodes[c] = [sectionAt(p), sectionAt(p + 40), sectionAt(p + 80)]
}

export function process(input: usize, output: usize, channels: i32, size: i32): void {
  for (let c = 0; c < channels; c++, input += 8 * size, output += 8 * size) {
    const sections = electrodes[c]
    for (let n = 0; n < size; n++) {
      let y = load<f64>(input + 8 * n)
      for (let k = 0; k < sections.length; k++) y = step(sections[k], y)
      store<f64>(output + 8 * n, y)
    }
  }
}
