// What each binding holds at one point of the program, and what becomes of that where paths meet.
import { groupsOf, idOfPath, NOTHING, ofGroup, union, type Group, type Type } from '../heap/groups.ts'
import type { Heap } from '../heap/heap.ts'
import { get } from '../ir/nodes.ts'
import { valueOf } from '../math.ts'
import { freshValue, HOLE, isSameValue, type Binding, type Fresh, type Value } from './values.ts'

export class Flow {
  constructor(
    private readonly heap: Heap,
    readonly values = new Map<Binding, Value>(),
    /** The fresh objects that other code may have reached. Their fields are in memory. */
    readonly published = new Set<Fresh>(),
  ) {}

  fork(): Flow {
    return new Flow(this.heap, new Map(this.values), new Set(this.published))
  }

  peek(binding: Binding): Value {
    return (binding.variables ? this.values.get(binding) : binding.value) ?? HOLE
  }

  /** The type of a value that goes where it is no longer known which object it is. */
  publish({ type, fresh }: Value): Type {
    if (!fresh) return type
    const { heap } = this
    const { site } = fresh
    if (this.published.has(fresh)) return ofGroup(site.group!.root)
    this.published.add(fresh)
    if (!site.escapes) heap.hasChanged = site.escapes = true
    const group = groupFor(heap, fresh)
    // Its memory has had every store already, so this needs no code.
    for (const field of fresh.fields.values()) {
      const fieldType = this.#publishHeld(field)
      heap.widen(heap.slot(group, field.path, field.name), fieldType)
    }
    const count = fresh.count && valueOf(this.peek(fresh.count).number)
    for (const item of fresh.items?.slice(0, count) ?? []) {
      const itemType = this.#publishHeld(item)
      heap.widen(heap.elementsOf(group), itemType)
    }
    if (fresh.buffer) heap.link(group, groupsOf(this.publish(fresh.buffer))[0])
    if (fresh.buffer) heap.add(group.root.lengths, valueOf(fresh.length!) ?? NaN)
    if (fresh.isPart) heap.flag(group, 'part')
    if (fresh.maker) heap.add(group.root.makers, fresh.maker)
    return ofGroup(group.root)
  }

  /** A path on which the object was not made has nothing for it. */
  #publishHeld(binding: Binding): Type {
    return binding.variables && !this.values.has(binding) ? NOTHING : this.publish(this.peek(binding))
  }

  /** Takes a binding to hold any value of a type. */
  forget(binding: Binding, type: Type): void {
    const [number, handle] = binding.variables!.map(get)
    this.values.set(binding, { type, number, handle, isInVariables: true })
  }
}

export function groupFor(
  heap: Heap,
  {
    kind,
    shape,
    name,
    site,
    fields,
    closure,
  }: Pick<Fresh, 'kind' | 'shape' | 'name' | 'site' | 'fields' | 'closure'>,
): Group {
  if (site.group?.shape !== shape()) {
    site.group = heap.create(kind, shape(), name)
    site.group.flags.add('fresh')
  }
  const group = site.group.root
  if (fields.size > group.keys.length) {
    group.keys = [...fields.values()].map(({ path }) => idOfPath(path))
    heap.hasChanged = true
  }
  group.closure = closure
  return group
}

/** A binding that some of the paths lack has gone out of scope. */
export function join(flows: Flow[]): Flow {
  const [first, ...others] = flows
  if (!others.length) return first
  const differing = new Map<Binding, Type>()
  const gone: Binding[] = []
  for (const [binding, value] of first.values) {
    if (others.every((each) => each.values.get(binding) === value)) continue
    if (others.some((each) => !each.values.has(binding))) gone.push(binding)
    else if (others.some((each) => !isSameValue(value, each.peek(binding))))
      differing.set(binding, flows.map((each) => each.publish(each.peek(binding))).reduce(union))
  }
  // What has escaped on one path has on all. On another, its fields may hold further objects.
  for (let isSettled = false; !isSettled;) {
    const all = new Set(flows.flatMap(({ published }) => [...published]))
    isSettled = flows.every(({ published }) => published.size === all.size)
    for (const fresh of isSettled ? [] : all) for (const each of flows) each.publish(freshValue(fresh))
  }
  for (const binding of gone) first.values.delete(binding)
  for (const [binding, type] of differing) first.forget(binding, type)
  return first
}
