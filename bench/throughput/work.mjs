// The input, the clock and the check that all contenders share, in Node and in a browser.
import { fold } from './digest.mjs'

export const ROTATION = 16
/** The outputs that are compared with the plain function's. */
export const CHECKED = 200
/** In samples. */
export const READ_AHEAD = 2 ** 21
const WARM_UP_MS = 1200

/** Channels are `Float32Array`s and a single one is a `Float64Array`, unless the case names a `type`. */
export function makeFrames({ size, channels, type: name }, count = ROTATION) {
  const scaled = (v) => (name === 'Uint8Array' ? 128 + 100 * v : v)
  const samples = (usual, seed) =>
    (globalThis[name] ?? usual).from({ length: size }, (_, n) => scaled(Math.sin(seed + n * n)))
  return Array.from({ length: count }, (_, i) =>
    channels
      ? Array.from({ length: channels }, (_, c) => samples(Float32Array, i + c / 2))
      : samples(Float64Array, i),
  )
}

/** Takes a contender's outputs in order, and times them once it is warm. */
export class Meter {
  digest = 0
  /** Microseconds a frame. Set when the measurement is over. */
  micros
  #count = 0
  #from
  #nextLook = CHECKED
  #began = performance.now()

  constructor(ms, warmUp = WARM_UP_MS) {
    this.ms = ms
    this.warmUp = warmUp
    if (!warmUp) this.#from = { time: this.#began, count: 0 }
  }

  add(output) {
    // A cold run would time the check too, so it has only a glance.
    if (this.#count < (this.warmUp ? CHECKED : 1)) this.digest = fold(this.digest, output)
    if (++this.#count < this.#nextLook || this.micros) return
    const time = performance.now()
    // About 50 looks at the clock a second, so that it costs a cheap kernel nothing.
    this.#nextLook += Math.ceil((20 * this.#count) / (time - this.#began))
    if (!this.#from && time - this.#began > this.warmUp) this.#from = { time, count: this.#count }
    else if (this.#from && time - this.#from.time > this.ms)
      this.micros = (1000 * (time - this.#from.time)) / (this.#count - this.#from.count)
  }
}

export function timeCalls(call, frames, rest, ms, latency = 0, warmUp = WARM_UP_MS) {
  const meter = new Meter(ms, warmUp)
  let i = 0
  for (; i < latency; i++) call(frames[i % ROTATION], ...rest)
  for (; !meter.micros; i++) meter.add(call(frames[i % ROTATION], ...rest))
  return meter
}

export function timeOnce(call, frame) {
  const start = performance.now()
  const output = call(frame)
  const micros = 1000 * (performance.now() - start)
  const meter = new Meter(Infinity)
  meter.add(output)
  return { micros, digest: meter.digest }
}

/** So many frames of `source`, repeated. A second channel begins a second later. */
export function makeSignal({ size, channels }, count, source) {
  const channel = (type, c) => {
    const signal = new type(count * size)
    for (
      let at = 0, from = (48_000 * c) % source.length;
      at < signal.length;
      at += source.length - from, from = 0
    )
      signal.set(source.subarray(from, from + signal.length - at), at)
    return signal
  }
  return channels
    ? Array.from({ length: channels }, (_, c) => channel(Float32Array, c))
    : channel(Float64Array, 0)
}

const channelsOf = (value) => (value.buffer ? [value] : Object.values(value))

/** In the same shape, which the digest checks. */
function mapChannels(value, change) {
  if (value.buffer) return change(value)
  if (Array.isArray(value)) return value.map(change)
  return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, change(each)]))
}

export const slice = (signal, from, to) => mapChannels(signal, (each) => each.subarray(from, to))

/** Of the first outputs. `all` is of every sample, where the outputs are a signal. */
export function digestOf(result, size) {
  const meter = new Meter(Infinity)
  const isSignal = ArrayBuffer.isView(channelsOf(result)[0])
  for (let i = 0; i < CHECKED; i++) meter.add(isSignal ? slice(result, i * size, (i + 1) * size) : result[i])
  let all = 0
  for (const channel of isSignal ? channelsOf(result) : [])
    for (const word of new Int32Array(channel.buffer)) all = (Math.imul(all, 31) + word) | 0
  return { digest: meter.digest, all }
}

/** The plain function over a whole signal, into one result: the job that `process` does. */
export function timeSignal(kernel, signal, size, rest) {
  const start = performance.now()
  const { length } = channelsOf(signal)[0]
  let result
  for (let at = 0; at < length; at += size) {
    const output = kernel(slice(signal, at, at + size), ...rest)
    if (!ArrayBuffer.isView(channelsOf(output)[0])) {
      ;(result ??= []).push(output)
      continue
    }
    result ??= mapChannels(output, (y) => new y.constructor(length))
    const channels = channelsOf(result)
    channelsOf(output).forEach((y, c) => channels[c].set(y, at))
  }
  const micros = (1000 * size * (performance.now() - start)) / length
  return { micros, ...digestOf(result, size) }
}
