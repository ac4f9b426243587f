import { canGain, forCall, lanesOf, runLength, usesThreads, type Settings } from '../plan.ts'
import type { Threading } from '../threaded/types.ts'
import type { Pool } from '../workers/pool.ts'
import { closer } from '../weak.ts'
import { SeamGuard } from './guard.ts'
import { ringBytes, ringFull } from '../ring/capacity.ts'
import { frameSizeOf, stripConstants, takeConstants, warnOfBytes, warnOfProperties } from './arguments.ts'
import { LocalTransport } from './local-transport.ts'
import { CSP_ADVICE, warnOnce, warnOneThread } from '../log.ts'
import { canBlock, hasSharedMemory, hasThreads } from '../platform.ts'
import type { Program } from '../program.ts'
import { SerialRunner } from '../lanes/serial-runner.ts'
import type { Constants } from '../lanes/instance.ts'
import type { Transport } from './transport.ts'
import type { Snapshot } from '../state/snapshot.ts'
import { measureArguments, type Allocate } from '../values/values.ts'

/** What the streams of one `mt` have in common. */
export interface Engine {
  program: Program
  settings: Settings
  pool: Pool
  threading: Threading
  cores: number
  /** The type of the examples' first argument, if that is an array of floats. */
  floats?: string
  hasRun?: boolean
  /** The stream that began last. */
  stats: Counts
}

export interface Counts {
  frames: number
  framesByLane: number[]
  mismatches: number
  repairs: number
}

export function noCounts(threads: number): Counts {
  return { frames: 0, framesByLane: new Array<number>(threads).fill(0), mismatches: 0, repairs: 0 }
}

/** How a stream that has no latency to respect is cut. */
export interface Blocks {
  settings: Settings
  /** In frames. */
  block: number
  window: number
  /** For its turn at the workers, as `process` does. */
  hasWaited?: boolean
}

/** The loads of a busy wait: longer than it takes to wake a thread, and than the usual pause to collect garbage. */
const SPIN = 32768

/** What an async stream reads ahead if the caller computes it: more would only be held in memory. */
const LOCAL_WINDOW = 2

/** One stream of frames: checks what goes in, and counts and guards what comes out. */
export class Stream {
  readonly counts: Counts
  /** The most frames that may be owed before the next is pushed. */
  window: number
  /** Frames pushed and not taken. */
  owed = 0
  #transport: Transport | undefined
  #constants: Constants = []
  #originals: unknown[] = []
  readonly #guard: SeamGuard
  #error: unknown
  /** The settings as its first call has completed them. */
  #fitted: Settings | undefined
  #size = 0

  constructor(
    private readonly engine: Engine,
    private readonly isSync: boolean,
    private readonly blocks?: Blocks,
  ) {
    const { threads, latency } = engine.settings
    this.counts = engine.stats = noCounts(threads)
    this.#guard = new SeamGuard(engine.settings, this.counts)
    this.window = blocks?.window ?? latency
  }

  /** Takes over `args`. A refusal leaves the stream as it was. */
  push(args: unknown[]): void {
    const words = this.#admit(args)
    this.#send(args, words, this.#size)
  }

  /** For a part of a signal. With `showsState`, the state after these calls can be had once they are taken. */
  pushBatch(calls: unknown[][], showsState: boolean): void {
    let [words, size] = [1, 0]
    for (const args of calls) {
      words += this.#admit(args)
      size += this.#size
    }
    this.#send(calls, words, size, showsState)
  }

  /** Checks one call. Returns its words, and sets `#size` to its samples. */
  #admit(args: unknown[]): number {
    if (this.#error) throw this.#error
    const { settings } = this.engine
    const isFirst = !this.#fitted
    // First, so that nothing else walks a cycle.
    let words = measureArguments(args)
    this.#size = frameSizeOf(settings, args)
    if (!this.engine.hasRun) warnOfProperties(settings.name, args)
    if (isFirst) this.#fitted = forCall((this.blocks ?? this.engine).settings, args)
    if (settings.constants.length) {
      if (isFirst) {
        this.#constants = takeConstants(settings, args)
        this.#originals = [...args]
      }
      stripConstants(this.#constants, args, this.#originals, this.counts.frames)
      words = measureArguments(args)
    }
    if (isFirst) warnOfBytes(settings.name, args[0], this.engine.floats)
    this.engine.hasRun = true
    return words
  }

  #send(args: unknown[], words: number, size: number, showsState?: boolean): void {
    try {
      this.#transport ??= this.#open(this.#fitted!, words, size)
    } finally {
      // The next call may be a first one again.
      if (!this.#transport) this.#fitted = undefined
    }
    this.#transport.push(args, words, size, showsState)
    this.counts.frames++
    this.owed++
  }

  canTake(): boolean {
    return this.owed > 0 && this.#transport!.canTake()
  }

  wait(): Promise<void> {
    // While the source keeps the window full, waking for each frame would only take a core from the lanes.
    return this.#transport!.wait(this.owed >= this.window)
  }

  /** The oldest output that is owed. An error names it as `frame`. */
  take(allocate?: Allocate, frame = this.counts.frames - this.owed): unknown {
    if (this.#error) throw this.#error
    const transport = this.#transport!
    try {
      const { counts } = this
      const output = this.#guard.outputOf(transport.take(allocate), frame)
      counts.repairs = transport.verifier?.repairs ?? 0
      counts.framesByLane[transport.lane]++
      this.owed--
      return output
    } catch (error) {
      this.close()
      throw (this.#error = error)
    }
  }

  /** The state after the output that was taken last, if that was pushed with `showsState` and can be had. */
  stateAfter(): Snapshot | undefined {
    return this.#transport!.verifier?.stateAfter()
  }

  close(): void {
    this.#transport?.close()
    closer?.unregister(this)
    const { evalRefused, text } = this.engine.program
    if (evalRefused)
      warnOnce(text.name, CSP_ADVICE, `eval is refused, which slows later streams. ${CSP_ADVICE}`)
  }

  #open(settings: Settings, words: number, size: number): Transport {
    const { program, pool, threading, cores } = this.engine
    const { isSync, window } = this
    const longBlock = this.blocks?.block
    const planned = (this.blocks ?? this.engine).settings
    const shared = hasSharedMemory()
    const gains = (plan: Settings, at?: number): boolean =>
      canGain(plan, plan.threads, longBlock ?? plan.repetition, at)
    // Verified lanes that cannot gain lose little, so an unusual call is no reason to give them up.
    const parallel = gains(settings, size) || (!!settings.seams && gains(planned))
    const wantsThreads = isSync ? parallel && !settings.onCaller : longBlock || !settings.onCaller
    // An async kernel with no instance at hand can still run in workers, where it can be awaited.
    const callerWorks = isSync && (program.canCreateNow || !shared || !canBlock())
    const isVital = isSync && !callerWorks
    const isPossible = isSync ? shared : hasThreads()
    if (parallel && wantsThreads && !isPossible) warnOneThread(settings.name)
    if (!parallel && !longBlock && usesThreads(settings)) {
      const cause = `its state spans too many frames of ${size} samples. Raise repetition.`
      warnOnce(settings.name, 'short', `runs on one lane: ${cause}`)
    }
    // One that has waited for its turn is never one too many.
    const needsRing = isVital || (wantsThreads && isPossible && (this.blocks?.hasWaited || !pool.isCrowded))
    const threaded = needsRing && threading.load(settings.name)
    if (!threaded) return this.#openLocal()
    if (window * words * 8 > ringBytes() / 2) throw ringFull(ringBytes())
    const lanes = parallel ? settings.threads : 1
    const forLanes = {
      ...lanesOf(settings, lanes, longBlock ?? runLength(settings), size),
      cores: Math.max(2, cores),
      // A thread that spins on a core that another needs only delays what it waits for.
      spin: (callerWorks ? cores > 1 : lanes < cores) ? SPIN : 0,
    }
    const request = { forLanes, window, constants: this.#constants, isSync, callerWorks }
    const transport = threaded.openRing(this.engine, request)
    // Gives back the workers of a stream that is dropped half-way.
    if (transport) closer?.register(this, transport, this)
    return transport ?? this.#openLocal()
  }

  #openLocal(): Transport {
    if (!this.isSync) this.window = Math.min(this.window, LOCAL_WINDOW)
    const { program, threading } = this.engine
    const { name, seams } = this.#fitted!
    const runner = seams?.part
      ? new (threading.load(name)!.Runner)(program, this.#constants, undefined, seams)
      : new SerialRunner(program, this.#constants)
    return new LocalTransport(runner, this.window)
  }
}
