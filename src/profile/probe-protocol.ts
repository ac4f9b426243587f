import type { Profiler } from 'node:inspector'

/** The global through which the probe's script offers its wrapper for a factory. */
export const PROBE = 'unfoldProbe'
/** A global that is set on a thread whose profiler runs already. */
export const IS_SAMPLED = 'unfoldIsSampled'
/** The environment data that names the channel between the calling thread and the workers. */
export const CHANNEL = 'unfoldProfileChannel'

/** A worker sends one when it begins to sample, and another, with its profile, when it hears `stop`. */
export interface FromProbe {
  thread: number
  profile?: Profiler.Profile
}
