export type Guard = 'sample' | 'strict' | 'off'

/** Any function that can be a kernel. */
export type AnyKernel = (...args: never[]) => unknown

export interface Info {
  readonly threads: number
  readonly repetition: number
  /** In frames. */
  readonly latency: number
  /** The length of input that outputs were seen to depend on, or that was given. */
  readonly state: number
  readonly unit: 'frames' | 'samples'
  /** Whether the synchronous call spreads frames over more than one lane. */
  readonly parallel: boolean
  /** Whether every seam is checked against the kernel's state. Otherwise the length is trusted, or one lane runs. */
  readonly verified: boolean
  /** The length that a lane replays at first: where states met in the build, or what was given. */
  readonly replay: number
  /** Whether loops that were compiled to WebAssembly are in use here. */
  readonly native: boolean
}

export interface Stats {
  /** Frames passed in since the stream began. */
  readonly frames: number
  /** Outputs handed out, by the lane that computed them. */
  readonly framesByLane: number[]
  /** Seams at which the guard found a difference. */
  readonly mismatches: number
  /** Seams at which the states differed, so that frames were computed again from the true one. */
  readonly repairs: number
}

export interface Overrides {
  threads?: number | 'auto'
  repetition?: number
  state?: number
  guard?: Guard
}

type First<K extends AnyKernel> = Parameters<K> extends [] ? unknown : Parameters<K>[0]
type Rest<K extends AnyKernel> = K extends (first: never, ...rest: infer R) => unknown ? R : []
type Signal<Frame> = Frame extends object ? Frame : ArrayLike<Frame>
type Joined<Output> = Output extends
  ArrayBufferView | readonly ArrayBufferView[] | { [Key in keyof Output & string]: ArrayBufferView }
  ? Output extends object
    ? Output
    : Output[]
  : Output[]

/** The kernel on several threads. */
export interface Mt<K extends AnyKernel> {
  // No doc comment: an editor would show it instead of the kernel's help.
  (...args: Parameters<K>): ReturnType<K>
  /** In frames: 2 × threads × repetition. */
  readonly latency: number
  readonly info: Info
  readonly stats: Stats
  /** Optional. Resolves when the workers are up. */
  start(): Promise<void>
  /** Returns the outputs still owed, in order, and ends the stream. */
  flush(): ReturnType<K>[]
  /** Drops the outputs still owed and begins a fresh stream. */
  reset(): void
  /** As `reset()`, and stops the workers. Never needed for a process to exit. */
  close(): void
  [Symbol.dispose](): void
  /** An independent instance, with its own state and workers. */
  create(overrides?: Overrides): Mt<K>
  /** Runs a fresh stream: one output for each frame, with no leading zeros. */
  map(
    frames: Iterable<First<K>> | AsyncIterable<First<K>>,
    ...rest: Rest<K>
  ): AsyncGenerator<ReturnType<K>, void, undefined>
  /** `map` as a web stream. */
  stream(...rest: Rest<K>): TransformStream<First<K>, ReturnType<K>>
  /** Cuts a whole signal into frames. Outputs are joined if they are typed arrays or channels of them. */
  process(signal: Signal<First<K>>, ...rest: Rest<K>): Promise<Joined<ReturnType<K>>>
}

/** The kernel on the calling thread, with state of its own. */
export interface St<K extends AnyKernel> {
  (...args: Parameters<K>): ReturnType<K>
  /** Returns to the initial state. */
  reset(): void
  /** An independent instance. */
  create(): St<K>
}

export interface Mismatch {
  frame: number
  /** Where in the output, such as `output[12]` or `output.peak`. */
  path: string
  expected: unknown
  actual: unknown
}

export interface AnalyzerResult {
  latency: number
  /** Against the plain function at its best. */
  speedup: number
  pass: boolean
  mismatch: Mismatch | null
  warnings: string[]
}

type EndToEnd<Args> = { [I in keyof Args]?: Args[I] | ArrayLike<Args[I]> }

/** Compares `mt` with the plain function, and times both. */
export interface Analyzer<K extends AnyKernel> {
  (only: 'latency'): Promise<Omit<AnalyzerResult, 'speedup' | 'pass'> & { speedup: null; pass: null }>
  /** Each input is one or more frames laid end to end. With none, the examples are used. */
  (...inputs: EndToEnd<Parameters<K>> & unknown[]): Promise<AnalyzerResult>
}

/** An AudioWorkletNode, in projects that have the DOM's types. */
type WorkletNode = typeof globalThis extends { AudioWorkletNode: { prototype: infer Node } } ? Node : object
type Context = typeof globalThis extends { BaseAudioContext: { prototype: infer C } } ? C : object

export type UnfoldAudioNode<K extends AnyKernel> = WorkletNode & {
  /** In samples. */
  readonly latency: number
  /** Frames that were not ready in time, and were played as silence. */
  readonly underruns: number
  /** Changes the kernel's other arguments, from a frame boundary on. */
  setArgs(...args: Rest<K>): void
  /** Disconnects the node and stops its workers. */
  close(): void
}

export type CreateAudioNode<K extends AnyKernel> = (
  context: Context,
  options?: { channels?: number; args?: Rest<K> },
) => Promise<UnfoldAudioNode<K>>
