// Drives a real stream's schedule from the test: its lanes claim runs strictly in turn, so each run ends in a seam.
import threads from 'node:worker_threads'
import { onTestFinished, vi } from 'vitest'
import { BELL, CLOSED, UNCLAIMED } from '../../src/runtime/ring/protocol.ts'

/** A word that the protocol leaves free. It has the thread that claimed last. */
const LAST = UNCLAIMED + 1
const WORDS = { BELL, CLOSED, LAST, UNCLAIMED }

/** Runs in every thread, in the workers from its text. */
function claimInTurn(me: number, words: typeof WORDS) {
  const { compareExchange } = Atomics
  Atomics.compareExchange = (control, index, expected, value) => {
    const isClaim = index === words.UNCLAIMED && / at \S+\.step /.test(new Error().stack)
    if (isClaim && Atomics.load(control, words.LAST) === me && !Atomics.load(control, words.CLOSED)) {
      // The lane whose turn it is may not be the one that the caller woke.
      Atomics.add(control, words.BELL, 1)
      Atomics.notify(control, words.BELL)
      Atomics.wait(control, words.LAST, me, 1)
      return -1
    }
    const found = compareExchange(control, index, expected, value)
    if (isClaim && found === expected) {
      Atomics.store(control, words.LAST, me)
      Atomics.notify(control, words.LAST)
    }
    return found
  }
}

/**
 * For the rest of the test, with streams of two lanes whose workers start from now on. The caller's clock stands
 * still, so that no frame is overdue and no lane is sent to rest, however busy the machine is.
 */
export function takeTurns() {
  const { compareExchange } = Atomics
  const { Worker } = threads
  const clock = vi.spyOn(performance, 'now').mockReturnValue(performance.now())
  claimInTurn(-1, WORDS)
  const prelude = `(${claimInTurn})(require('worker_threads').threadId, ${JSON.stringify(WORDS)});`
  threads.Worker = class extends Worker {
    constructor(script: string, options) {
      super(options?.eval ? prelude + script : script, options)
    }
  }
  onTestFinished(() => {
    clock.mockRestore()
    Object.assign(Atomics, { compareExchange })
    Object.assign(threads, { Worker })
  })
}
