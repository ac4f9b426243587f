// Live, an audio kernel runs in workers. Offline, and without isolation, it runs in the worklet, which has far less.
import { setTimeout as sleep } from 'node:timers/promises'
import { createContext, runInContext } from 'node:vm'
import { STAND_INS } from '../runtime/audio/stand-ins.ts'
import { SOURCE_URL, type Factory } from '../runtime/program.ts'
import { clone, KINDS, type Typed } from '../runtime/values/values.ts'
import { readExamples } from './examples.ts'
import { describeThrown } from './subject.ts'
import type { ExamineJob } from './types.ts'

/** What a worklet has beside the language's own. */
const WEB = 'Event EventTarget MessageEvent MessagePort ReadableStream TransformStream WritableStream'.split(
  ' ',
)
/** A kernel that takes longer to load is given the benefit of the doubt. */
const LOAD_MS = 5000

/** Loads the kernel in a scope like a worklet's, and calls it once. Returns what went wrong. */
export async function tryInWorklet({
  kernel: text,
  examples,
  sampleRate,
}: ExamineJob): Promise<string | undefined> {
  const scope = createContext({
    ...Object.fromEntries(WEB.map((name) => [name, Reflect.get(globalThis, name)])),
    ...STAND_INS,
    sampleRate,
  })
  const example = await readExamples(examples).then(
    (all) =>
      clone(all.at(0), (kind, length) => runInContext(`new ${KINDS[kind]}(${length})`, scope) as Typed),
    // With a given length and analyze=off, a kernel needs none.
    () => undefined,
  )
  // A loader may also reject a promise that nobody awaits, which would end this thread.
  process.on('unhandledRejection', () => {})
  let isLoaded = false
  try {
    const factory = runInContext(`(${text.source})${SOURCE_URL}`, scope) as Factory
    const kernel = await Promise.race([factory(text.data), sleep(LOAD_MS)])
    isLoaded = true
    if (kernel && example) kernel(...example)
  } catch (thrown) {
    const { name, message = String(thrown), stack } = Object(thrown) as Partial<Error>
    // A call may fail only because its plain arrays are of another realm.
    if (isLoaded && name !== 'ReferenceError') return
    const what = describeThrown(text, Object.assign(new Error(message.slice(0, 200)), { stack }))
    return `The kernel cannot run in an AudioWorklet, as it does offline, with workers=false and on a page that is not isolated: ${what}. Do without that, or test for it with typeof. If it only plays live on isolated pages, set analyze=warn.`
  }
}
