// What a key that the source does not show may find on a built-in prototype. Calling it does what those built-ins do.
// Changing it would leave no kernel with such a key its threads, so that alone is ruled out as the code runs.
import type * as ES from 'estree'
import { isObject } from '../../runtime/state/members.ts'
import { chainOf, keyFor } from './engine.ts'
import type { Access } from './properties.ts'
import { Inherited, NUMERAL, TEXT, type Key } from './values.ts'

const NUMBERED = /\d|NaN|Infinity|null|undefined|true|false/

/** The objects and functions that a built-in has or inherits under a key. */
function membersAt(object: object, key: Key): unknown[] {
  const chain = chainOf(object)
  const keys = typeof key === 'string' ? [keyFor(key)] : chain.flatMap(Reflect.ownKeys)
  const members = keys
    .filter((each) => key !== NUMERAL || NUMBERED.test(String(each)))
    .flatMap((each) => chain.map((link): unknown => Object.getOwnPropertyDescriptor(link, each)?.value))
  return key === TEXT || key === '__proto__' ? [...members, ...chain] : members
}

export class Inheritance {
  readonly #ids = new Map<object, number>()
  readonly #members = new Map<string, [id: string, objects: object[]]>()
  readonly #values = new Map<ES.Node, Map<string, Inherited>>()

  /** What one of the objects has under a key. `origin` is the access whose key led to them. */
  find(objects: object[], key: Key, origin: Access): Inherited | undefined {
    const question = `${typeof key} ${String(key)} ${this.#idOf(objects)}`
    if (!this.#members.has(question)) {
      const found = [...new Set(objects.flatMap((each) => membersAt(each, key)).filter(isObject))]
      this.#members.set(question, [this.#idOf(found), found])
    }
    const [id, found] = this.#members.get(question)!
    if (!found.length) return
    const values = this.#values.get(origin.node) ?? this.#values.set(origin.node, new Map()).get(origin.node)!
    return values.get(id) ?? values.set(id, new Inherited(found, origin)).get(id)
  }

  #idOf(objects: object[]): string {
    const ids = this.#ids
    return `${objects.map((each) => ids.get(each) ?? ids.set(each, ids.size).size - 1).sort()}`
  }
}
