import { createFir } from './fir.ts'

const filters = [createFir(256), createFir(256)]

export default function stereo(channels: Float32Array[]): Float32Array[] {
  return channels.map((x, c) => {
    const y = new Float32Array(x.length)
    filters[c](x, y)
    return y
  })
}
