import { expect, onTestFinished, test, vi } from 'vitest'
import { Budget } from '../src/analysis/budget.ts'

function clockAt(ms: number) {
  const now = vi.spyOn(performance, 'now').mockReturnValue(ms)
  onTestFinished(() => now.mockRestore())
  return now
}

test.each([
  [20_000, 1000],
  [60_000, 1000],
  [600_000, 10_000],
])('with a timeout of %i ms, refinements stop after work worth %i', (timeout, last) => {
  const budget = new Budget(timeout)
  budget.spend(1000 * (last - 1))
  expect(budget.isEarly).toBe(true)
  budget.spend(2000)
  expect([budget.isEarly, budget.isUp]).toEqual([false, false])
})

test('a slow machine changes nothing, until half of the time limit is gone', () => {
  const now = clockAt(0)
  const budget = new Budget(60_000)
  now.mockReturnValue(29_000)
  expect([budget.isEarly, budget.isUp, budget.isLate]).toEqual([true, false, false])
  now.mockReturnValue(31_000)
  expect([budget.isEarly, budget.isUp, budget.isLate]).toEqual([false, true, true])
})

test('work that uses up the budget is not late, so its result is cached', () => {
  const now = clockAt(0)
  const budget = new Budget(60_000)
  budget.spend(1e7)
  now.mockReturnValue(31_000)
  expect([budget.isUp, budget.hurried, budget.isLate]).toEqual([true, true, false])
})
