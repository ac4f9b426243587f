// A call of compiled code that makes no object: its arguments are scanned once, and its result is read where it lies.
import { BASE, HEAP, LENGTH, RESULT, type Type } from '../native/contract.ts'
import type { Image, Twin } from '../native/image.ts'
import type { Importer } from '../native/importer.ts'
import type { Direct, Resident } from '../native/resident.ts'
import type { Typed } from '../values/values.ts'
import type { Frame } from './frame.ts'

/** The state may keep a copy with no object behind it only if that has all that the object would. */
const canStandAlone = ({ layout: { offset, isKept, kind } }: Twin): boolean =>
  !offset && (!isKept || kind === 'view' || kind === 'buffer')

export class DirectCall implements Direct {
  /** Where the next result goes. */
  output: Float32Array[] = []
  /** By channel, where it was first found. */
  readonly #usual: { all: Typed; first: number; samples: Typed }[] = []

  private constructor(
    readonly importer: Importer,
    private readonly values: Float64Array,
    private readonly parameters: Twin | undefined,
    /** For each of the values, the offset of its slot in the parameters, or 0 if the code does not read it. */
    private readonly offsets: number[],
  ) {}

  /** Undefined if the frame's arguments have to be objects. */
  static of(resident: Resident, frame: Frame): DirectCall | undefined {
    const importer = resident.scanOnce(frame.args)
    if (!importer?.scanned.every(canStandAlone)) return
    const parameters = importer.scanned.find(({ object }) => object && object === frame.parameters)
    const slots = frame.numbers.map((name) =>
      parameters?.layout.slots.find(({ access, key }) => access === 'own' && key === name),
    )
    if (parameters?.layout.elements || slots.some((slot) => slot && (!slot.offset || 'constant' in slot)))
      return
    return new DirectCall(
      importer,
      frame.values,
      parameters,
      slots.map((slot) => slot?.offset ?? 0),
    )
  }

  storeNumbers({ memory: { doubles } }: Image): void {
    const { offsets, values } = this
    for (let i = 0; i < offsets.length; i++)
      if (offsets[i]) doubles[(this.parameters!.address + offsets[i]) >> 3] = values[i]
  }

  readResult(image: Image): boolean {
    const { output } = this
    const { words } = image.memory
    const list = image.handleAt(image.address + RESULT, image.unit.result)
    if (list < HEAP) return false
    const { shape, elements } = image.layoutAt(list)
    const count = words[(list + LENGTH) >> 2]
    if (shape !== 'array' || !elements || (count !== output.length && count !== 1)) return false
    const base = words[(list + BASE) >> 2]
    for (let c = 0; c < output.length; c++)
      if (!this.#readChannel(image, base + 8 * (c % count), elements, c)) return false
    return true
  }

  #readChannel(image: Image, slot: number, type: Type, c: number): boolean {
    const { memory } = image
    const view = image.handleAt(slot, type)
    if (view < HEAP) return false
    const { kind, shape } = image.layoutAt(view)
    const channel = this.output[c]
    const { length } = channel
    const isFloats = shape === 'Float32Array' || shape === 'Float64Array'
    if (kind !== 'view' || !isFloats || memory.words[(view + LENGTH) >> 2] !== length) return false
    const all = memory.as(shape)
    const first = memory.words[(view + BASE) >> 2] >> (shape === 'Float32Array' ? 2 : 3)
    // Most results lie in the same place each time. A new view would allocate, so the others are copied one by one.
    const usual = this.#usual[c]
    if (usual?.all !== all) this.#usual[c] = { all, first, samples: all.subarray(first, first + length) }
    else if (usual.first === first) return (channel.set(usual.samples), true)
    for (let i = 0; i < length; i++) channel[i] = all[first + i]
    return true
  }
}
