// A load of what was just stored takes the value from a variable. A store that is overwritten before it is read goes.
import { accessesIn, changedBy, exitsOf } from '../ir/flow.ts'
import { EVERYTHING, get, keyOf, loadOf, partsOf, set, variable, withLists } from '../ir/nodes.ts'
import type { Statement, Term, Variable } from '../ir/nodes.ts'
import { asStored } from '../ir/stored.ts'

/** Each is looked at after every statement. */
const MOST_STORES = 64

interface Store {
  /** Of the load of its place. */
  key: string
  load: Term
  /** Where it is among the statements. */
  at: number
  holder?: Variable
  isRead: boolean
}

export function forwardStores(statements: Statement[]): Statement[] {
  const result: Statement[][] = []
  let stores: Store[] = []
  const valueOf = (store: Store): Term => {
    if (!store.holder) {
      const [statement] = result[store.at] as (Statement & { kind: 'store' })[]
      const { element, region, args } = statement.value
      const given = variable(region!.name, element === 'Handle' ? 'i64' : 'f64')
      store.holder = { ...given }
      result[store.at] = [
        set(given, args.at(-1)!),
        set(store.holder, asStored(element!, get(given))),
        { ...statement, value: { ...statement.value, args: args.with(-1, get(given)) } },
      ]
    }
    return get(store.holder)
  }
  for (const given of statements) {
    const source =
      given.kind === 'set' && given.value.element && stores.find(({ key }) => key === keyOf(given.value))
    const each = source ? { ...given, value: valueOf(source) } : withLists(given, forwardStores)
    const load =
      each.kind === 'store' && each.value.element && !each.value.region!.isMixed && loadOf(each.value)
    const read = accessesIn([each]).filter((access) => !load || access !== each.value)
    const leaves = exitsOf([each]).length > 0
    for (const store of stores)
      store.isRead ||= leaves || read.some(({ region }) => region === store.load.region)
    const key = load && keyOf(load)
    const dead = stores.find((store) => store.key === key && !store.isRead)
    if (dead) result[dead.at].pop()
    const changed = changedBy([each])
    stores = stores
      .slice(-MOST_STORES)
      .filter(
        (store) =>
          !changed.has(EVERYTHING) &&
          partsOf(store.load).every((part) => !changed.has((part.variable ?? part.region)!)),
      )
    if (load) stores.push({ key: key as string, load, at: result.length, isRead: false })
    result.push([each])
  }
  return result.flat()
}
