// A drum head driven by the input: the 2-D wave equation on three grids that change places at each step, as in C.
import { randn } from 'unplugin-unfold/kernel'

const W = 16,
  H = 12
const COURANT2 = 0.45
const LOSS = 0.0008

enum Pickup {
  Left = 3 * W + 4,
  Right = 8 * W + 11,
}

let prev = new Float64Array(W * H)
let cur = new Float64Array(W * H)
let next = new Float64Array(W * H)

/* Double buffering: the caller may go on reading one block while the next is written. */
let front = new Float32Array(0)
let back = new Float32Array(0)

function step(dst: Float64Array, u: Float64Array, old: Float64Array): void {
  let x: number, y: number, p: number, lap: number

  for (y = 1; y < H - 1; ++y) {
    for (x = 1, p = y * W + 1; x < W - 1; ++x, ++p) {
      lap = u[p - 1] + u[p + 1] + u[p - W] + u[p + W] - 4.0 * u[p]
      dst[p] = (2.0 * u[p] - (1.0 - LOSS) * old[p] + COURANT2 * lap) / (1.0 + LOSS)
    }
  }
}

export default function membrane(force: Float32Array, strike_x: number, strike_y: number): Float32Array {
  const strike = ((1 + strike_y * (H - 3)) | 0) * W + ((1 + strike_x * (W - 3)) | 0)
  let remaining = force.length
  let src = 0,
    dst = 0

  if (back.length !== remaining << 1) back = new Float32Array(remaining << 1)

  while (remaining--) {
    step(next, cur, prev)
    next[strike] += 0.05 * force[src++]
    back[dst++] = next[Pickup.Left]
    back[dst++] = next[Pickup.Right]

    const tmp = prev
    prev = cur
    cur = next
    next = tmp
  }

  ;[front, back] = [back, front]
  return front
}

export const args = [Float32Array.from(randn(256)), 0.4, 0.55]
