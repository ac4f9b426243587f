// Checks a kernel's `parameterDescriptors` by the rules of Web Audio, which a browser would apply only as the page runs.
import { suggest } from '../options/resolve.ts'
import type { Descriptor } from '../runtime/audio/frame.ts'
import { UnfoldError } from '../runtime/errors.ts'

const RATES = ['a-rate', 'k-rate'] as const
const NUMBERS = ['defaultValue', 'minValue', 'maxValue'] as const
const FIELDS = ['name', 'automationRate', ...NUMBERS]
const MOST_DESCRIPTORS = 1024

/** `file:line` of the export, and of each of its elements where the source lists them. */
export interface DescriptorLines {
  all: string
  each: string[]
}

const show = (value: unknown): string =>
  (typeof value === 'string' ? JSON.stringify(value) : String(value)).slice(0, 60)

function check(given: unknown, earlier: Descriptor[], fail: (problem: string) => never): Descriptor {
  if (typeof given !== 'object' || !given) fail(`is ${show(given)}. Write { name, defaultValue, … }.`)
  const fields = given as Record<string, unknown>
  const { name, automationRate = 'a-rate' } = fields
  if (typeof name !== 'string' || !name) fail('has no name. Give it one, as a string.')
  if (earlier.some((each) => each.name === name)) fail(`repeats the name ${show(name)}. Give each its own.`)
  // Other fields may be the page's own, such as a label.
  for (const key of Object.keys(fields)) {
    const meant = FIELDS.find((each) => each !== key && each.toLowerCase() === key.toLowerCase())
    if (meant) fail(`has the field ${key}. Write ${meant}.`)
  }
  const rate = RATES.find((each) => each === automationRate)
  if (!rate)
    fail(
      `has the automationRate ${show(automationRate)}.${suggest(String(automationRate), RATES)} Use 'a-rate' or 'k-rate'.`,
    )
  // An AudioParam holds floats.
  const [defaultValue = 0, minValue, maxValue] = NUMBERS.map((key) => {
    const value = fields[key]
    if (value === undefined) return
    if (typeof value === 'number' && Number.isFinite(Math.fround(value))) return Math.fround(value)
    return fail(`has the ${key} ${show(value)}. Use a finite number, or leave it out.`)
  })
  if (minValue! > maxValue!) fail('has a minValue above its maxValue. Swap them.')
  if (defaultValue < minValue! || defaultValue > maxValue!)
    fail(
      `has the defaultValue ${show(fields.defaultValue ?? 0)}, which is outside its range. Set one from minValue to maxValue.`,
    )
  return { name, defaultValue, minValue, maxValue, automationRate: rate }
}

export function checkDescriptors(given: unknown, lines: DescriptorLines): Descriptor[] | undefined {
  if (given === undefined) return
  const refuse = (at: string, problem: string): never => {
    throw new UnfoldError('BAD_KERNEL', `parameterDescriptors${problem} (${at})`)
  }
  if (!Array.isArray(given))
    return refuse(lines.all, " is no array. Write [{ name: 'gain', defaultValue: 1 }].")
  if (given.length > MOST_DESCRIPTORS)
    refuse(lines.all, ` has over ${MOST_DESCRIPTORS} entries. Pass so many values as an argument.`)
  const checked: Descriptor[] = []
  for (const [i, each] of given.entries())
    checked.push(check(each, checked, (problem) => refuse(lines.each[i] ?? lines.all, `[${i}] ${problem}`)))
  return checked
}
