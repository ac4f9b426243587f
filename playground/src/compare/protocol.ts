export const SAMPLE_RATE = 48_000

export type KernelId = 'dct-peak' | 'cascade' | 'down-converter' | 'spectrum' | 'equaliser' | 'reverb'

export type Stereo = [left: Float32Array<ArrayBuffer>, right: Float32Array<ArrayBuffer>]

export interface Job {
  kernel: KernelId
  signal: Stereo
  threads: number
  repetition: number
  /** A length to use in place of the build's. */
  state?: number
}

export interface Comparison {
  /** Traces have a point for each sample, or for each frame where the kernel gives numbers. */
  pointsPerFrame: number
  frameSize: number
  st: Float64Array
  /** As the calls returned it: zeros for the latency, then the outputs. */
  mt: Float64Array
  /** From the plain function, with the latency removed: the largest over `st`, `mt`, and all channels or fields. */
  difference: Float64Array
  largestDifference: number
  /** The same, divided by max(1, |plain|), as the option `tolerance` measures it. */
  largestError: number
  /** Medians over the signal, as text. */
  readings: [label: string, value: string][]
  latency: number
  state: number
  replay: number
  unit: 'frames' | 'samples'
  parallel: boolean
  verified: boolean
  repairs: number
  native: boolean
  framesByLane: number[]
  /** For the whole signal, at the rate of a warm stream. */
  plainMs: number
  stMs: number
  mtMs: number
}

/** The page sends a job, and one more message when the worker may start its lanes. */
export type Reply = { wantsLanes: true } | { comparison: Comparison } | { error: string }
