import type { Profiler } from 'node:inspector'
import type { CompiledFunction } from '../analysis/native/types.ts'
import { rangeText } from './format.ts'
import type { KernelFunction, Outline } from './outline.ts'
import type { LineRange } from './types.ts'

type Frame = Profiler.ProfileNode['callFrame']

/** The source of a compiled function. V8 gives it no lines, and passes mix them, so it has one figure. */
export interface Block {
  ranges: LineRange[]
  /** Absent if it is fused from the loops of several functions. */
  holder?: KernelFunction
}

function blockOf({ lines }: CompiledFunction, outline: Outline): Block {
  const ranges = lines.flatMap((line) => outline.rangeFrom(line) ?? [])
  const [holder, ...others] = new Set(lines.map((line) => outline.ownerOf(line)))
  return {
    ranges: [...new Map(ranges.map((each) => [rangeText(each), each])).values()],
    holder: holder?.place && !others.length ? holder : undefined,
  }
}

/** Tells the frames of the compiler's modules from all others. */
export class CompiledCode {
  readonly #blocks: Map<string, Block>
  readonly #urls: Set<string>

  constructor(functions: CompiledFunction[], outline: Outline, frames: Frame[]) {
    this.#blocks = new Map(functions.map((each) => [each.name, blockOf(each, outline)]))
    this.#urls = new Set(frames.filter((frame) => this.blockOf(frame)).map(({ url }) => url))
  }

  blockOf({ functionName }: Frame): Block | undefined {
    return this.#blocks.get(functionName.replace(/^\$/, ''))
  }

  /** Its helpers too, which have no names. */
  has({ url }: Frame): boolean {
    return this.#urls.has(url)
  }
}
