import { isFields, measure, setField, type Fields } from '../runtime/values/values.ts'
import type { Prober } from './prober.ts'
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
async function loadBinding(subject: Subject, source: string | undefined): Promise<Fill> {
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

/** The fields that the kernel looks for in an object of options, and does not find. */
async function missingFields(
  subject: Subject,
  args: unknown[],
  position: number,
): Promise<Fields | undefined> {
  const options = args[position] ?? {}
  if (!isFields(options)) return
  const missing: Fields = {}
  const spy = new Proxy(options, {
    get(target, key) {
      // It may be no object of options, but an array or a number.
      if (typeof key === 'string' && !(key in target) && !(key in []) && /^\D/.test(key))
        missing[key] = undefined
      return Reflect.get(target, key) as unknown
    },
  })
  const kernel = await subject.create()
  try {
    kernel(...args.with(position, spy))
  } catch {
    return
  }
  return Object.keys(missing).length ? missing : undefined
}

export async function loadDefaults({ subject, signals }: Prober, source: string | undefined): Promise<Fill> {
  const bind = await loadBinding(subject, source)
  const example = bind(signals.examples[0])
  const missing: (Fields | undefined)[] = []
  for (const position of example.keys())
    missing.push(await missingFields(subject, signals.copy(example), position))
  return (args) => bind(args).map((value, i) => (missing[i] ? merge(value, missing[i]) : value))
}
