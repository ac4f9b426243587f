// An NLMS echo canceller with a double-talk detector, made of factory functions that close over their state.
import { randn } from 'unplugin-unfold/kernel'

const createDelayLine = (size) => {
  const samples = new Float32Array(size)
  let head = 0
  let energy = 0
  return {
    write(x) {
      head = (head + size - 1) % size
      energy += x * x - samples[head] * samples[head]
      samples[head] = x
    },
    tap: (age) => samples[(head + age) % size],
    energy: () => Math.max(energy, 0),
  }
}

const createSmoother =
  (coefficient, value = 0) =>
  (x) =>
    (value += coefficient * (x - value))

function createAdaptiveFilter(order, stepSize) {
  const line = createDelayLine(order)
  const weights = new Float64Array(order)

  function predict(x) {
    line.write(x)
    let sum = 0
    for (let k = 0; k < order; k++) sum += weights[k] * line.tap(k)
    return sum
  }

  function adapt(error) {
    const step = (stepSize * error) / (line.energy() + 1e-6)
    for (let k = 0; k < order; k++) weights[k] += step * line.tap(k)
  }

  return Object.freeze({ predict, adapt })
}

const createCanceller = (order) => {
  const { predict, adapt } = createAdaptiveFilter(order, 0.3)
  const farLevel = createSmoother(0.01)
  const micLevel = createSmoother(0.01)
  let hangover = 0
  return {
    cancel(far, mic) {
      const error = mic - predict(far)
      if (micLevel(Math.abs(mic)) > 0.8 * farLevel(Math.abs(far))) hangover = 240
      if (hangover > 0) hangover--
      else adapt(error)
      return error
    },
    isDoubleTalk: () => hangover > 0,
  }
}

const aec = createCanceller(64)

export default (far, mic) => {
  const clean = mic.map((sample, i) => aec.cancel(far[i], sample))
  return { clean, doubleTalk: aec.isDoubleTalk() }
}

const noise = randn(640)
const speaker = Float32Array.from(noise.subarray(0, 320))
const microphone = speaker.map((_, i) => 0.4 * speaker[(i + 308) % 320] + 0.02 * noise[320 + i])

export const args = [speaker, microphone]
