import { row } from './report.ts'

const TIMED_RUNS = 3

/** Milliseconds, in the best run. */
export async function timeOf(work: () => unknown): Promise<number> {
  let least = Infinity
  for (let run = 0; run < TIMED_RUNS; run++) {
    const start = performance.now()
    await work()
    least = Math.min(least, performance.now() - start)
  }
  return least
}

export function showTimes(plain: number, others: [name: string, ms: number, how: string][]): void {
  const milliseconds = (ms: number): string => `${ms.toFixed(0).padStart(5)} ms`
  row('plain function', milliseconds(plain))
  for (const [name, ms, how] of others)
    row(name, `${milliseconds(ms)}  ${(plain / ms).toFixed(1).padStart(4)}×  ${how}`)
}

export const languageOf = (native: boolean): string => (native ? 'compiled to WebAssembly' : 'in JavaScript')
