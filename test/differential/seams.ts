// The rule of verified seams, with no threads and with a seam before every block.
import { Random } from '../../src/kernel/random.ts'
import { isSameState } from '../../src/runtime/state/snapshot.ts'
import { wakes } from './generator.ts'

export const SIZE = 64

/** Noise, in which now and then a frame wakes one of the parts. */
export function framesFor(parts: number, seed: number, count = 48) {
  const random = new Random(seed)
  return Array.from({ length: count }, (_, i) => {
    const x = new Float64Array(SIZE).map(() => random.gaussian())
    if (i > 3 && !random.below(3)) x.set(wakes(random.below(parts)))
    return x
  })
}

/** The keys that some parts put on built-ins, which would be there for the next instance. */
function cleanUp() {
  for (const owner of [Math, Int8Array.prototype])
    for (const key of Object.getOwnPropertyNames(owner)) if (key.startsWith('kept')) delete owner[key]
}

export function plainOutputs(kernel, frames) {
  const outputs = frames.map((x) => kernel(x.slice()))
  cleanUp()
  return outputs
}

/**
 * Two lanes take turns. Each guesses its state from `replay` frames, and its block counts if that is the state in which
 * the block before ended. Otherwise it loads that state, or leaves the block to the lane that has it.
 */
export function outputsAcrossSeams(create, frames, replay: number, block = 2) {
  let [truth, other] = [create(), create()]
  const call = ({ kernel, state }, x) => {
    state.frames++
    state.samples += x.length
    return kernel(x.slice())
  }
  const outputs = []
  const seams = { held: 0, failed: 0 }
  for (let start = 0; start < frames.length; start += block) {
    const from = Math.max(0, start - replay)
    other.state.jump(from, from * SIZE)
    for (const x of frames.slice(from, start)) call(other, x)
    const ending = truth.state.capture()
    const holds = isSameState(ending, other.state.capture())
    seams[holds ? 'held' : 'failed']++
    if (holds || other.state.load(ending)) [truth, other] = [other, truth]
    outputs.push(...frames.slice(start, start + block).map((x) => call(truth, x)))
  }
  cleanUp()
  return { outputs, ...seams }
}
