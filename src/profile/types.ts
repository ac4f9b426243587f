/** A line of the user's source. `file` is from the project's root, and lines count from 1. */
export interface SourceLine {
  file: string
  line: number
}

export interface LineRange extends SourceLine {
  last: number
}

export const ACTIVITIES = ['kernel', 'replay', 'copying', 'waiting'] as const
export type Activity = (typeof ACTIVITIES)[number]

/** Shares, here and below, are from 0 to 1 of the time in the kernel's code, replay included. */
export interface LineTime extends SourceLine {
  share: number
  /**
   * Of compiled code, where `line` is only the first: the share is one figure for all these lines and what they call,
   * less the loops that have a figure of their own.
   */
  ranges?: LineRange[]
}

export interface FunctionTime {
  name: string
  /** These three are null for WebAssembly. */
  file: string | null
  line: number | null
  /** In `countedFrames` frames of the plain function. */
  calls: number | null
  self: number
  total: number
  /** False if it is compiled into its callers, or no tick fell in the kernel. Those two are then not its time. */
  timed: boolean
}

/** Each activity is a share of the lane's own time. */
export interface LaneTime extends Record<Activity, number> {
  lane: number
  frames: number
}

export interface Profile {
  /** How long the stream was sampled, and the frames that went in meanwhile. */
  milliseconds: number
  frames: number
  cores: number
  /** The time in the kernel's code over all lanes, and the profiler's ticks that it is known from. */
  kernelMilliseconds: number
  ticks: number
  /** A share of the time in which lanes were not waiting. */
  garbageCollection: number
  countedFrames: number
  lanes: LaneTime[]
  functions: FunctionTime[]
  lines: LineTime[]
  neverRan: SourceLine[]
}

/** A function of the kernel's. WebAssembly has no place. */
export interface Callee {
  name: string
  place?: SourceLine
}

/** What a lane was doing at one tick of the profiler. */
export interface Tick {
  microseconds: number
  activity: Activity
  isCollecting: boolean
  /** Outermost first; empty outside the kernel's code. */
  stack: Callee[]
  place?: SourceLine
  /** In compiled code it is somewhere in these, and `place` is their first line. */
  ranges?: LineRange[]
}
