const said = new Set<string>()

export const warn = (name: string, message: string): void => console.warn(`[unfold] ${name}: ${message}`)

/** Warns once for each kernel and topic, however many instances and streams there are. A remedy can be a topic. */
export function warnOnce(name: string, topic: string, message: string): void {
  const key = `${topic} ${name}`
  if (!said.has(key)) warn(name, message)
  said.add(key)
}

export const CSP_ADVICE = "Under a Content Security Policy, set the plugin option worker: 'file'."

export function warnNotIsolated(name: string): void {
  warnOnce(
    name,
    'isolation',
    'runs on one thread. For shared memory, serve the page with Cross-Origin-Opener-Policy: same-origin and Cross-Origin-Embedder-Policy: require-corp.',
  )
}
