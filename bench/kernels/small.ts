import { createFir } from './fir.ts'

const fir = createFir(33)

export default function small(x: Float64Array): Float64Array {
  const y = new Float64Array(x.length)
  fir(x, y)
  return y
}
