import { randn } from 'unplugin-unfold/kernel'

const last = new Float32Array(2)

/** Its cost is in proportion to `work`, so that it can be made to need any share of a core. */
export default function heavy(channels: Float32Array[], work: number): Float32Array[] {
  return channels.map((x, c) =>
    x.map((v) => {
      let y = v + last[c]
      last[c] = v
      for (let i = 0; i < work; i++) y = 0.99 * y + 0.001 * v
      return y
    }),
  )
}

export const args = [[Float32Array.from(randn(256))], 10]
