import { count } from '../count.ts'

export function heading(text: string): void {
  console.log(`\n${text}`)
}

export function row(label: string, text: string): void {
  console.log(`  ${label.padEnd(16)}${text}`)
}

export function countDifferences(actual: ArrayLike<number>, expected: ArrayLike<number>): number {
  let differences = 0
  for (let n = 0; n < Math.max(actual.length, expected.length); n++) {
    if (!Object.is(actual[n], expected[n])) differences++
  }
  return differences
}

/** A difference is a fault in the package, so it fails the command. */
export function verdict(differences: number, total: number, noun: string): void {
  if (differences) {
    row('result', `DIFFERENT from the plain function in ${differences} of ${count(total, noun)}`)
    process.exitCode = 1
  } else row('result', `identical to the plain function in ${count(total, noun)}`)
}

const BAR = 40

/** On a terminal, a bar that is drawn over itself, and goes at the end. */
export function showProgress(done: number): void {
  if (!process.stderr.isTTY) return
  const bar = `  [${'#'.repeat(BAR * done).padEnd(BAR)}] ${Math.floor(100 * done)}%`
  process.stderr.write(`\r\x1b[K${done < 1 ? bar : ''}`)
}
