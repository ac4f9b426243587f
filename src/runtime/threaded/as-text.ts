// The threaded code once, as text, which the caller evaluates too. Code would not do for both: a worker could get it only
// by `toString()`, and minifiers, transpilers and coverage tools make a function depend on helpers outside it.
import { imports, importsText, text } from 'linked:./index.ts'
import { CSP_ADVICE, warnOnce } from '../log.ts'
import { evaluate } from '../platform.ts'
import type { Threaded, Threading } from './types.ts'

let threaded: Threaded | undefined
let isRefused = false

function load(name: string): Threaded | undefined {
  if (!threaded && !isRefused) {
    const link = evaluate<(...imports: unknown[]) => Threaded>(`(${text})\n//# sourceURL=unfold-runtime`)
    threaded = link?.(...imports)
    isRefused = !link
  }
  if (isRefused) warnOnce(name, CSP_ADVICE, `runs on one thread, as eval is refused. ${CSP_ADVICE}`)
  return threaded
}

export const threading: Threading = {
  get script() {
    return `(${text})(...${importsText}).serveAsWorker(unfoldFactory)`
  },
  load,
}
