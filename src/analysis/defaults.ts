import { isFields, measure, setField } from '../runtime/values.ts'
import type { Subject } from './subject.ts'

/** Gives a call's arguments with the kernel's defaults in place of what is left out. */
export type Fill = (args: unknown[]) => unknown[]

function canBePassed(value: unknown): boolean {
  try {
    return measure(value) > 0
  } catch {
    return false
  }
}

function merge(given: unknown, filled: unknown): unknown {
  if (!isFields(filled)) return given === undefined && canBePassed(filled) ? filled : given
  if (given !== undefined && !isFields(given)) return given
  const merged = { ...given }
  for (const key of Object.keys(filled)) setField(merged, key, merge(given?.[key], filled[key]))
  return merged
}

/** `source` is evaluated beside the kernel, as a default may name anything there. */
export async function loadDefaults(subject: Subject, source: string | undefined): Promise<Fill> {
  if (!source) return (args) => args
  const bind = (await subject.createOpen([source])).peek()[0] as (...args: unknown[]) => unknown[]
  return (args) => {
    try {
      const filled = bind(...args)
      const length = Math.max(args.length, filled.length)
      return Array.from({ length }, (_, i) => merge(args[i], filled[i]))
    } catch {
      return args // A default that names a closure's variable stays unknown, so only leaving it out is allowed.
    }
  }
}
