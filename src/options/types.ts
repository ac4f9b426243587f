import type { Guard } from '../runtime/types.ts'

/** The plugin's options. A kernel's query overrides those that it can hold. */
export interface Options {
  /** 1 to 256, or `auto`: the cores available where the code runs. @default 'auto' */
  threads?: number | 'auto'
  /** Frames in a block. @default 1 */
  repetition?: number | 'auto'
  /** In samples if any input is marked in `frames`, otherwise in frames. @default 'auto' */
  state?: number | 'inf' | 'auto'
  /** Which inputs can be cut into samples. The default is `auto` if `state` is, otherwise `false`. */
  frames?: boolean | readonly (boolean | 0 | 1)[] | 'auto' | (string & {})
  /** The length of made-up example frames, and of the audio node's frame. @default 1024, or 128 with `workers: false` */
  frameSize?: number
  /** Outputs match if `abs(mt − st) ≤ tolerance × max(1, abs(st))`. @default 0 */
  tolerance?: number
  /** In frames: the bound for `repetition: 'auto'`. @default 256 */
  maxLatency?: number
  /** The kernel's export name. @default 'default' */
  export?: string
  /** The name in logs, reports and generated files. The default is the file's. */
  name?: string
  /** What a mismatch in the analyzer is. The default is `error`, and `warn` in a dev server. */
  analyze?: 'error' | 'warn' | 'off'
  /** Seam checks at run time. @default 'sample' */
  guard?: Guard
  /** Compile the kernel to WebAssembly, with identical results. @default true */
  native?: boolean
  /** For `?unfold=audio` only: `false` runs the kernel in the worklet itself. @default true */
  workers?: boolean
  /** `true` logs each step, and `false` only warnings. By default each kernel gets a summary. */
  verbose?: boolean
  /** @default 'node_modules/.cache/unplugin-unfold' */
  cacheDir?: string | false
  /** Where types are written. The default, in a project with a tsconfig, is `unfold.d.ts`, in `src/` if there is one. */
  dts?: string | false
  /** Where the HTML report is written. */
  report?: string
  /** `file` emits the workers' scripts as files, for a strict Content Security Policy. @default 'inline' */
  worker?: 'inline' | 'file'
  /** Milliseconds for analysing one kernel. @default 60000 */
  timeout?: number
  /** Extra Rollup or Rolldown plugins for bundling kernels. */
  plugins?: readonly unknown[]
  /** Send the cross-origin isolation headers in Vite dev and preview. @default true */
  isolate?: boolean
}
