import { countCores } from '../../runtime/platform.ts'

const waiting: { alone: boolean; start: () => void }[] = []
let running = 0
let isAlone = false

function admit(): void {
  while (waiting.length && !isAlone) {
    // Work that can share goes first, so that timings come when the rest is done.
    const index = Math.max(
      0,
      waiting.findIndex((each) => !each.alone),
    )
    if (running >= (waiting[index].alone ? 1 : countCores())) return
    const [next] = waiting.splice(index, 1)
    running++
    isAlone = next.alone
    next.start()
  }
}

export const othersAreWaiting = (): boolean => waiting.length > 0

/** Runs work side by side, a core each, except work that is timed, which has the process to itself. */
export async function inTurn<T>(alone: boolean, work: () => Promise<T>): Promise<T> {
  await new Promise<void>((start) => {
    waiting.push({ alone, start })
    admit()
  })
  try {
    return await work()
  } finally {
    running--
    isAlone = false
    admit()
  }
}
