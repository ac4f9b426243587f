import { MAX_LATENCY, MAX_THREADS } from '../runtime/limits.ts'
import * as kinds from './kinds.ts'

export interface Row<T> {
  kind: kinds.Kind<T>
  /** The command's short flag. */
  flag?: string
  /** The default, where it does not depend on anything. */
  fallback?: T
  /** What the key means in a query when it has no value. */
  bare?: T
  summary: string
}

const row = <T>(kind: kinds.Kind<T>, rest: Omit<Row<NoInfer<T>>, 'kind'>): Row<T> => ({ kind, ...rest })
const auto = kinds.oneOf('auto')
const path = kinds.text('a path')

/** The options of one kernel: in a query, on the plugin, and as flags. */
export const KERNEL_OPTIONS = {
  threads: row(kinds.either(kinds.whole(1, MAX_THREADS), auto), {
    flag: 't',
    fallback: 'auto',
    summary: 'lanes; auto is the cores available where the code runs',
  }),
  repetition: row(kinds.either(kinds.whole(1, MAX_LATENCY / 2), auto), {
    flag: 'r',
    fallback: 1,
    summary: "frames in a block; auto is chosen from the kernel's cost",
  }),
  state: row(kinds.either(kinds.whole(0, 2 ** 31 - 1), kinds.either(kinds.infinity, auto)), {
    flag: 's',
    fallback: 'auto',
    summary: 'state length, in samples if any input is marked in frames, else in frames',
  }),
  frames: row(kinds.either(kinds.either(kinds.boolean, kinds.booleanList), auto), {
    flag: 'f',
    bare: true,
    summary: 'which inputs can be cut into samples (default: auto if state is, else false)',
  }),
  frameSize: row(kinds.whole(1, 2 ** 24), {
    fallback: 1024,
    summary: "length of made-up example frames, and of the audio node's frame",
  }),
  tolerance: row(kinds.fraction, {
    fallback: 0,
    summary: 'outputs match if abs(mt - st) <= tolerance * max(1, abs(st))',
  }),
  maxLatency: row(kinds.whole(2, MAX_LATENCY), {
    fallback: 256,
    summary: 'in frames: the bound for repetition=auto',
  }),
  export: row(kinds.text("an export's name"), { fallback: 'default', summary: "the kernel's export name" }),
  name: row(kinds.text('a name that is valid for a file', /^(?!\.+$)[^\p{Cc}/\\:*?"<>|]{1,100}$/u), {
    flag: 'o',
    summary: "name in logs, reports and generated files (default: the file's)",
  }),
  analyze: row(kinds.oneOf('error', 'warn', 'off'), {
    bare: 'error',
    summary: 'what a mismatch in the analyzer is (default: error; warn in a dev server)',
  }),
  guard: row(kinds.oneOf('sample', 'strict', 'off'), {
    fallback: 'sample',
    summary: 'seam checks at run time',
  }),
  native: row(kinds.boolean, { fallback: true, bare: true, summary: 'compile the kernel to WebAssembly' }),
  workers: row(kinds.boolean, {
    fallback: true,
    bare: true,
    summary: 'for ?unfold=audio only: false runs the kernel in the worklet itself',
  }),
  verbose: row(kinds.boolean, {
    flag: 'v',
    bare: true,
    summary: 'true logs each step, and false only warnings (default: a summary)',
  }),
}

/** The options of a whole build. All but `plugins`, `worker` and `isolate` mean something to the command too. */
export const PLUGIN_OPTIONS = {
  cacheDir: row(kinds.either(kinds.none, path), {
    fallback: 'node_modules/.cache/unplugin-unfold',
    summary: 'where analyses are cached, or false',
  }),
  dts: row(kinds.either(kinds.none, path), {
    summary: 'where types are written, or false (default: unfold.d.ts, in src/ if there is one)',
  }),
  report: row(path, { summary: 'where the HTML report is written' }),
  worker: row(kinds.oneOf('inline', 'file'), { fallback: 'inline', summary: "where a worker's script is" }),
  timeout: row(kinds.whole(1, 2 ** 31 - 1), { fallback: 60_000, summary: 'ms for analysing one kernel' }),
  plugins: row(kinds.list, { fallback: [], summary: 'extra plugins for bundling kernels' }),
  isolate: row(kinds.boolean, {
    fallback: true,
    summary: 'send the isolation headers in Vite dev and preview',
  }),
}
