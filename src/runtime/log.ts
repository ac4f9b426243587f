import { hasThreads, isNode } from './platform.ts'

const said = new Set<string>()

export const warn = (name: string, message: string): void =>
  globalThis.console?.warn(`[unfold] ${name}: ${message}`)

/** Warns once for each kernel and topic, however many instances and streams there are. A remedy can be a topic. */
export function warnOnce(name: string, topic: string, message: string): void {
  const key = `${topic} ${name}`
  if (!said.has(key)) warn(name, message)
  said.add(key)
}

export const CSP_ADVICE = "Under a Content Security Policy, set the plugin option worker: 'file'."

/** Says why there is no shared memory. */
export function warnOneThread(name: string): void {
  const remedy = !hasThreads()
    ? 'This runtime has no workers to give it. The option threads=1 ends this warning.'
    : isNode() || globalThis.crossOriginIsolated
      ? 'This runtime has no SharedArrayBuffer that can grow. map() and process() need none.'
      : 'For shared memory, serve the page with Cross-Origin-Opener-Policy: same-origin and Cross-Origin-Embedder-Policy: require-corp.'
  warnOnce(name, 'isolation', `runs on one thread. ${remedy}`)
}

export const NO_MEMORY =
  'a thread got no WebAssembly memory, which takes up to 10 GB of address space. Use fewer threads or audio nodes, or raise ulimit -v'

export function warnNotNative(name: string, obstacle: string): void {
  warnOnce(
    name,
    'native',
    `it runs as JavaScript, with the same results, as ${obstacle}. The option native=false ends this warning.`,
  )
}
