import { expect, onTestFinished, test, vi } from 'vitest'
import { Budget } from '../src/analysis/budget.ts'

test.each([
  [20_000, 1500],
  [60_000, 1500],
  [400_000, 10_000],
])('with a timeout of %i ms, refinements stop after %i', (timeout, last) => {
  const now = vi.spyOn(performance, 'now').mockReturnValue(0)
  onTestFinished(() => now.mockRestore())
  const budget = new Budget(timeout)
  const isEarlyAt = (ms: number) => (now.mockReturnValue(ms), budget.isEarly)
  expect([isEarlyAt(last - 1), isEarlyAt(last + 1)]).toEqual([true, false])
})
