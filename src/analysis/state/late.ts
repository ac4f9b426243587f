// A module may go on setting itself up after it has loaded, in a promise that it does not await. A plain import is then
// ready by its first call. An instance is not, as it is made for that call.
import { createHash } from 'node:crypto'
import { setTimeout } from 'node:timers/promises'
import { allBytesOf } from '../../runtime/state/buffers.ts'
import { groupObjects } from '../../runtime/state/groups.ts'
import { NO_KEYS } from '../../runtime/state/keys.ts'
import type { Subject } from '../subject.ts'

export const LATE_WARNING =
  "Its module goes on changing its state after it has loaded, so the output can differ from a plain import's. Finish that with a top-level await."

const DEFERS = /\b(then|async|set(Timeout|Interval|Immediate)|queueMicrotask|nextTick)\b/
/** Long enough to compile a WebAssembly module. */
const WAITS_MS = [0, 20, 40]

function contentsOf(kernel: object): unknown[] {
  return [...groupObjects(kernel, [], NO_KEYS)].flatMap(([object, { members = [] }]) =>
    object instanceof ArrayBuffer ? createHash('sha1').update(allBytesOf(object)).digest('hex') : members,
  )
}

export async function changesLate(subject: Subject): Promise<boolean> {
  if (!DEFERS.test(subject.text.source)) return false
  let before: unknown[] = []
  const kernel = await subject.create((loaded) => (before = contentsOf(loaded)))
  for (const ms of WAITS_MS) await setTimeout(ms)
  const after = contentsOf(kernel)
  return after.length !== before.length || after.some((each, i) => !Object.is(each, before[i]))
}
