import type { Profiler } from 'node:inspector'
import { SOURCE_URL } from '../runtime/program.ts'
import type { CompiledCode } from './compiled.ts'
import { SLEEP } from './inspector.ts'
import type { KernelFunction, Outline } from './outline.ts'
import type { Activity, Callee, Tick } from './types.ts'

const KERNEL_URL = SOURCE_URL.split('=')[1]
/** Methods of the runtime, whose names outlast minifying: `Executor.replay` and `Spinner.whileEqual`. */
const REPLAY = 'replay'
const WAITS = ['whileEqual', SLEEP]

/** One way to read a node's ticks, with how many of them it accounts for. */
export interface Reading extends Pick<Tick, 'activity' | 'stack' | 'place' | 'ranges'> {
  weight: number
}

type Frame = Profiler.ProfileNode['callFrame']

const isWasm = ({ url }: Frame): boolean => url.startsWith('wasm:')

/** Turns the nodes of V8's call trees into the user's functions and lines. Optimised code can be a line off. */
export class Attribution {
  readonly #byLine = new Map<number, KernelFunction | undefined>()
  readonly #wasm = new Map<string, Callee>()

  constructor(
    private readonly outline: Outline,
    private readonly compiled: CompiledCode,
  ) {}

  /** `path` runs from the root of the tree to the node. */
  readingsOf(node: Profiler.ProfileNode, path: Frame[]): Reading[] {
    const entry = path.findIndex((frame) => isWasm(frame) || this.#functionOf(frame))
    const outside = (entry < 0 ? path : path.slice(0, entry)).map(({ functionName }) => functionName)
    if (entry < 0) {
      const activity = outside.some((name) => WAITS.includes(name)) ? 'waiting' : 'copying'
      return [{ activity, stack: [], weight: 1 }]
    }
    const activity: Activity = outside.includes(REPLAY) ? 'replay' : 'kernel'
    if (path.some((frame) => this.compiled.has(frame)))
      return [{ activity, ...this.#inCompiled(path), weight: 1 }]
    const at = path.findLastIndex((frame) => this.#functionOf(frame))
    const last = at < 0 ? undefined : this.#functionOf(path[at])
    const stack = path.flatMap((frame) => this.#functionOf(frame) ?? this.#wasmOf(frame) ?? [])
    if (!last) return [{ activity, stack, weight: 1 }]
    const readings =
      at === path.length - 1 ? this.#ownLines(last, node) : this.#callSites(last, path.slice(at + 1))
    if (!readings.length) return [{ activity, stack, place: last.place, weight: 1 }]
    const depth = stack.lastIndexOf(last) + 1
    return readings.map(([line, weight]) => {
      const inlined = this.#inlined(last, line)
      const place = this.outline.placeOf(line) ?? last.place
      return { activity, stack: stack.toSpliced(depth, 0, ...inlined), place, weight }
    })
  }

  #functionOf({ url, lineNumber }: Frame): KernelFunction | undefined {
    if (url !== KERNEL_URL) return
    if (!this.#byLine.has(lineNumber)) {
      // A worker's own script has the same URL, on lines after the factory's.
      const found = this.outline.startingAt(lineNumber + 1)
      this.#byLine.set(lineNumber, found?.place && found)
    }
    return this.#byLine.get(lineNumber)
  }

  #wasmOf(frame: Frame): Callee | undefined {
    if (!isWasm(frame) || /^(js-to-wasm|wasm-to-js)/.test(frame.functionName)) return
    const key = `${frame.url} ${frame.functionName}`
    if (!this.#wasm.has(key)) this.#wasm.set(key, { name: `${frame.functionName} (WebAssembly)` })
    return this.#wasm.get(key)
  }

  #inCompiled(path: Frame[]): Pick<Reading, 'stack' | 'place' | 'ranges'> {
    const blocks = path.flatMap((frame) => this.compiled.blockOf(frame) ?? [])
    const ranges = blocks.findLast((each) => each.ranges.length)?.ranges
    // V8 can miss the caller of a helper that is just being entered.
    if (!ranges) return { stack: [] }
    const stack = path.flatMap((frame) => this.#functionOf(frame) ?? [])
    // It can miss the whole call's own function too.
    if (!stack.length && this.outline.kernel?.place) stack.push(this.outline.kernel)
    for (const { holder } of blocks)
      if (holder) stack.push(...(stack.length ? this.outline.path(stack.at(-1)!, holder) : [holder]))
    return { stack, place: { file: ranges[0].file, line: ranges[0].line }, ranges }
  }

  #ownLines(fn: KernelFunction, node: Profiler.ProfileNode): [line: number, weight: number][] {
    const first = fn.node.loc!.start.line
    return (node.positionTicks ?? []).map(({ line, ticks }) => [
      this.outline.placeOf(line) ? line : first,
      ticks,
    ])
  }

  /** V8 does not say which line called a built-in or WebAssembly, so the calls that could have share it. */
  #callSites(fn: KernelFunction, below: Frame[]): [line: number, weight: number][] {
    const names = below.map(({ functionName }) => functionName.replace(/^\$/, ''))
    const mayBeInlined = fn.calls.flatMap(({ name }) => this.outline.named(name))
    const choices = [fn.calls, mayBeInlined.flatMap(({ calls }) => calls)].flatMap((calls) => [
      calls.filter(({ name }) => name && names.includes(name)),
      calls.filter(({ name = '', isGlobal }) => {
        const isKnown = isGlobal || this.outline.named(name).length || name in Float64Array.prototype
        return below.some(isWasm) && !isKnown
      }),
    ])
    return (choices.find((calls) => calls.length) ?? []).map(({ line }) => [line, 1])
  }

  /** V8 can book a tick in inlined code to the function around it, but its line is the true one. */
  #inlined(fn: KernelFunction, line: number): KernelFunction[] {
    const owner = this.outline.startingAt(line) === fn ? fn : this.outline.ownerOf(line)
    const callee = owner === this.outline.factory ? this.outline.startingAt(line) : owner
    return callee?.place ? this.outline.path(fn, callee) : []
  }
}
