// A node's latency. The build's log uses this too.

/** The samples that a context renders at once, unless it says otherwise. */
export const QUANTUM = 128
/** A latency that must grow gives the lanes this long, as a worker may be off its core for a time slice or two. */
const LEAST_TIME_S = 0.02

export const quantumOf = (context: object): number =>
  (context as { renderQuantumSize?: number }).renderQuantumSize ?? QUANTUM

const gcd = (a: number, b: number): number => (b ? gcd(b, a % b) : a)

/** In samples, for a kernel in the worklet: the most of a frame that can be missing at the end of a quantum. */
export const leastLatency = (frameSize: number, quantum = QUANTUM): number =>
  frameSize - gcd(frameSize, quantum)

/**
 * In frames, for workers under a context that runs in real time. A device fills its whole buffer at once, so the
 * lanes have no time for a frame that is due in the same burst as its input.
 */
export function liveLatency(
  planned: number,
  frameSize: number,
  { baseLatency, sampleRate }: { baseLatency: number; sampleRate: number },
  quantum = QUANTUM,
): number {
  const burst = quantum * (Math.ceil(Math.round(baseLatency * sampleRate) / quantum) || 1)
  // Gathering a frame takes one of them.
  if ((planned - 1) * frameSize >= burst) return planned
  const bursts = Math.ceil((LEAST_TIME_S * sampleRate) / burst)
  return planned + Math.ceil((bursts * burst) / frameSize)
}
