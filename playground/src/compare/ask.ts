import type { Reply } from './protocol.ts'

/** Resolves once the page knows that this worker will have lanes, and so must not be terminated at once. */
export function askForLanes(): Promise<void> {
  postMessage({ wantsLanes: true } satisfies Reply)
  return new Promise((resolve) => addEventListener('message', () => resolve(), { once: true }))
}
