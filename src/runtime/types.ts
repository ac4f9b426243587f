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

export type SampleFormat = 'u8' | 's16le' | 's24le' | 's32le' | 'f32le' | 'f64le'

export interface Progress {
  /** The outputs so far. */
  frames: number
  /** Undefined where the number of frames is not known beforehand. */
  total: number | undefined
}

export interface StreamOptions<K extends AnyKernel> {
  /** Stops the work and closes the source. The caller gets the signal's reason. */
  signal?: AbortSignal
  /** Called about ten times a second, and at the end. */
  onProgress?: (progress: Progress) => void
  /** The input, in chunks of any length, is cut into frames of so many samples. */
  frameSize?: number
  /** The input is interleaved bytes, split anywhere. */
  input?: { format: SampleFormat; channels?: number }
  /** Outputs come as interleaved bytes. */
  output?: { format: SampleFormat }
  /** The samples that `map` and `stream` may hold, so that they can give each thread long blocks. */
  readAhead?: number
  /** The further arguments for each frame, by its number from 0. Called once for each, in order. */
  args?: (frame: number) => Readonly<Rest<K>>
}

/** The ways to run a fresh stream. */
interface Forms<Chunk, Whole, Output, Result, Further extends unknown[]> {
  /** Runs a fresh stream: one output for each frame, with no leading zeros. */
  map(
    frames: Iterable<Chunk> | AsyncIterable<Chunk>,
    ...rest: Further
  ): AsyncGenerator<Output, void, undefined>
  /** `map` as a web stream. */
  stream(...rest: Further): TransformStream<Chunk, Output>
  /** Cuts a whole signal into frames. Outputs are joined if they are typed arrays or channels of them. */
  process(signal: Whole, ...rest: Further): Promise<Result>
}

type Bytes = Uint8Array | ArrayBuffer
/** `Set` if an option is given, `Unset` if not, and either if it may be. */
type By<O, Key extends string, Set, Unset> = Key extends keyof O
  ? O[Key] extends infer Value
    ? Value extends undefined
      ? Unset
      : Set
    : never
  : Unset

type FormsWith<K extends AnyKernel, O> = Forms<
  By<O, 'input', Bytes, First<K>>,
  By<O, 'input', Bytes, Signal<First<K>>>,
  By<O, 'output', Uint8Array<ArrayBuffer>, ReturnType<K>>,
  By<O, 'output', Uint8Array<ArrayBuffer>, Joined<ReturnType<K>>>,
  O extends { args: object } ? [] : Rest<K>
>

/** The kernel on several threads. */
export interface Mt<K extends AnyKernel> extends Forms<
  First<K>,
  Signal<First<K>>,
  ReturnType<K>,
  Joined<ReturnType<K>>,
  Rest<K>
> {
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
  /** `map`, `stream` and `process` on the same workers, with options. */
  with<const O extends StreamOptions<K>>(
    options: O & Record<Exclude<keyof O, keyof StreamOptions<K>>, never>,
  ): FormsWith<K, O>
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

type Declaring = { readonly parameterDescriptors: readonly { readonly name: string }[] }
/** The kernel's arguments after its channels, and after its parameters if its module `M` declares any. */
type AudioRest<K extends AnyKernel, M> = M extends Declaring
  ? K extends (channels: never, parameters: never, ...rest: infer R) => unknown
    ? R
    : []
  : Rest<K>
type AudioParameter = typeof globalThis extends { AudioParam: { prototype: infer P } } ? P : object
/** With descriptors `as const`, the names are known, and `get` is sure to find them. */
type Declared<M> = M extends Declaring
  ? string extends M['parameterDescriptors'][number]['name']
    ? unknown
    : { readonly parameters: { get(name: M['parameterDescriptors'][number]['name']): AudioParameter } }
  : unknown

export type UnfoldAudioNode<K extends AnyKernel, M = unknown> = Declared<M> &
  WorkletNode & {
    /** In samples. */
    readonly latency: number
    /** Frames that were not ready in time, and were played as silence. */
    readonly underruns: number
    /** Changes the kernel's other arguments, from a frame boundary on. */
    setArgs(...args: AudioRest<K, M>): void
    /** Disconnects the node and stops its workers. */
    close(): void
  }

export type CreateAudioNode<K extends AnyKernel, M = unknown> = (
  context: Context,
  options?: { channels?: number; args?: AudioRest<K, M> },
) => Promise<UnfoldAudioNode<K, M>>
