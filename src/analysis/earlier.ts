// After an edit in a dev server. What seams rest on is proved anew, and only the guesses at lengths are kept.
import type { Bench } from './bench.ts'
import type { Lengths } from './detect.ts'
import type { Findings } from './types.ts'

/** Whether the earlier findings' marks and lengths mean the same for these examples. */
export const stillApplies = (
  earlier: Findings | undefined,
  inputs: string[],
  bench: Bench,
): earlier is Findings =>
  !!earlier && `${earlier.inputs}` === `${inputs}` && earlier.signal === bench.signals.signal

export const lengthsOf = ({ state, replay, horizon, frameSize, seams }: Findings): Lengths => ({
  state,
  replay,
  fades: false,
  trails: [],
  horizon: horizon / (frameSize || 1),
  isCutShort: !!seams?.mayMeet,
})
