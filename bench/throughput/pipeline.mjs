// The pipeline that a careful user would write on a pool: one message and one transferred buffer each way
// for a block, the same overlap, as many frames in flight, and the taps already in the workers.
import { Meter, ROTATION } from './work.mjs'

/** In a worker. A block holds each channel's overlap and frames, one channel after the other. */
export function runBlock(kernel, rest, { size, overlap, channels, repetition }, block) {
  const stride = overlap + repetition * size
  const piece = (from, to) =>
    channels
      ? Array.from({ length: channels }, (_, c) => block.subarray(c * stride + from, c * stride + to))
      : block.subarray(from, to)
  if (overlap) kernel(piece(0, overlap), ...rest)
  const outputs = []
  for (let at = overlap; at < stride; at += size) outputs.push(kernel(piece(at, at + size), ...rest))
  if (!outputs[0].length) return outputs
  // The block's own buffer carries the outputs back.
  outputs.flat().forEach((y, i) => block.set(y, i * size))
  return block
}

export const transfersOf = (value) => (value.buffer ? [value.buffer] : [])

export async function timePipeline(submit, frames, { size, overlap, channels, repetition, latency, ms }) {
  const meter = new Meter(ms)
  const stride = overlap + repetition * size
  const count = channels ?? 1
  const channel = (i, c) => (channels ? frames[i % ROTATION][c] : frames[i % ROTATION])
  const flight = []
  for (let i = 0; !meter.micros; i += repetition) {
    const block = new (channels ? Float32Array : Float64Array)(count * stride)
    for (let c = 0; c < count; c++) {
      if (i && overlap) block.set(channel(i - 1, c).subarray(-overlap), c * stride)
      for (let r = 0; r < repetition; r++) block.set(channel(i + r, c), c * stride + overlap + r * size)
    }
    if (flight.push(submit(block)) <= latency / repetition) continue
    const result = await flight.shift()
    const part = (k) => result.subarray(k * size, (k + 1) * size)
    for (let r = 0; r < repetition; r++) {
      meter.add(
        !result.buffer
          ? result[r]
          : channels
            ? Array.from({ length: count }, (_, c) => part(r * count + c))
            : part(r),
      )
    }
  }
  return meter
}
