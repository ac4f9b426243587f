import type { Descriptor } from '../runtime/audio/frame.ts'
import { Random } from './random.ts'

const random = new Random(1)

/**
 * An example of the `parameters` that a module's descriptors declare. With `roams`, values are anywhere in their range,
 * as a default may well switch the work off. The descriptors are checked elsewhere.
 */
export function exampleParameters(descriptors: Partial<Descriptor>[], size: number, roams: boolean): object {
  return Object.fromEntries(
    descriptors.map(({ name, defaultValue = 0, minValue, maxValue, automationRate }) => {
      const range = maxValue! - minValue!
      const value = Math.fround(
        roams && range < 1e9 ? minValue! + (range * random.below(1025)) / 1024 : defaultValue,
      )
      return [name, automationRate === 'k-rate' ? value : new Float32Array(size).fill(value)]
    }),
  )
}
