const said = new Set<string>()

/** A build meets the same cause for each module, each environment and each rebuild. */
export function warnOnce(message: string): void {
  if (!said.has(message)) console.warn(`[unfold] warning: ${message}`)
  said.add(message)
}
