import type { Path } from '../../../runtime/native/contract.ts'
import type { Group, Type } from '../heap/groups.ts'

/**
 * A place in the source, as it is reached through one chain of inlined calls and unrolled trips. It keeps what earlier
 * passes found out there.
 */
export class Site {
  /** Of one that makes an object: the object needs an address, and has these fields and this group. */
  escapes = false
  keys: (Path & { name: string })[] | undefined
  group: Group | undefined
  /** The object that it made last, and in which pass. */
  made: [object: object, pass: number] | undefined
  /** Of a loop: it is not unrolled, and an object that a trip makes may outlive the trip. */
  isRolled = false
  retains = false
  /** Of a loop: the types of the variables that it changes, and the objects that escape in it. */
  changes: Map<Site, { type: Type }> | undefined
  publishes: Set<Site> | undefined
  /** Of a loop's update: it calls a function. */
  calls = false
  /** Of a loop, on the examples. */
  entries = 0
  trips = 0

  #children: Map<unknown, { sites: Site[]; pass: number; visits: number }> | undefined

  /** The one for the next visit to `key` in a pass. */
  next(key: unknown, pass: number): Site {
    const children = (this.#children ??= new Map())
    const child = children.get(key) ?? children.set(key, { sites: [], pass, visits: 0 }).get(key)!
    if (child.pass !== pass) Object.assign(child, { pass, visits: 0 })
    return (child.sites[child.visits++] ??= new Site())
  }
}
