import { randn } from 'unplugin-unfold/kernel'

const line = new Float64Array(48000)
let at = 0

export default function echo(x: Float64Array) {
  return x.map((v) => {
    const y = v + 0.5 * line[at]
    line[at] = v
    at = (at + 1) % line.length
    return y
  })
}

export const args = [randn(512)]
