import { measureArguments, setField, type Fields } from '../values/values.ts'

/** One of a kernel's `parameterDescriptors`, as the build has checked it. */
export interface Descriptor {
  name: string
  defaultValue: number
  minValue?: number
  maxValue?: number
  automationRate: 'a-rate' | 'k-rate'
}

/** As the engine gives them: one value for the whole quantum, or one for each sample. */
export type ParameterValues = Record<string, Float32Array>

function copy(source: Float32Array, from: number, target: Float32Array, at: number, count: number): void {
  if (count === source.length) return target.set(source, at)
  // A loop, as subarray() would allocate, and so would a fraction that is passed to fill().
  const step = source.length > 1 ? 1 : 0
  for (let i = 0; i < count; i++) target[at + i] = source[step * (from + i)]
}

/** The kernel's arguments for one frame. They are filled anew for the next, so that nothing is allocated. */
export class Frame {
  readonly channels: Float32Array[]
  /** Absent if the kernel declares none. */
  readonly parameters: Fields | undefined
  /** The names of the k-rate parameters, and their values. A field that held those would allocate. */
  readonly numbers: string[] = []
  readonly values: Float64Array
  /** A new array whenever the further arguments change. */
  args: unknown[] = []
  words = 0
  readonly #signals: string[] = []

  constructor(
    channels: number,
    readonly size: number,
    descriptors: Descriptor[] | undefined,
  ) {
    this.channels = Array.from({ length: channels }, () => new Float32Array(size))
    this.parameters = descriptors && {}
    for (const { name, defaultValue, automationRate } of descriptors ?? []) {
      const isNumber = automationRate === 'k-rate'
      setField(this.parameters!, name, isNumber ? defaultValue : new Float32Array(size).fill(defaultValue))
      ;(isNumber ? this.numbers : this.#signals).push(name)
    }
    this.values = Float64Array.from(this.numbers, (name) => this.parameters![name] as number)
  }

  /** All of the kernel's arguments, with these further ones. */
  argsWith(rest: unknown[]): unknown[] {
    return this.parameters ? [this.channels, this.parameters, ...rest] : [this.channels, ...rest]
  }

  setRest(rest: unknown[]): void {
    this.args = this.argsWith(rest)
    this.words = measureArguments(this.args)
  }

  /** Copies so many samples of a quantum, with the parameters' values at those. */
  gather(input: Float32Array[], parameters: ParameterValues, from: number, at: number, count: number): void {
    const { channels, numbers } = this
    const signals = this.#signals
    for (let c = 0; c < channels.length; c++) {
      // A disconnected input has no channels.
      if (c < input.length) copy(input[c], from, channels[c], at, count)
      else channels[c].fill(0, at, at + count)
    }
    for (let i = 0; i < signals.length; i++)
      copy(parameters[signals[i]], from, this.parameters![signals[i]] as Float32Array, at, count)
    for (let i = 0; !at && i < numbers.length; i++) {
      const values = parameters[numbers[i]]
      this.values[i] = values[values.length > 1 ? from : 0]
    }
  }

  /** `args`, with the numbers in their fields. */
  complete(): unknown[] {
    const { numbers, values } = this
    for (let i = 0; i < numbers.length; i++) setField(this.parameters!, numbers[i], values[i])
    return this.args
  }
}
