// The script that a kernel with compiled loops begins with. compile/native/entry.ts writes the calls to it.
import type { Input } from './contract.ts'
import { areApart, field, isWritable } from './fields.ts'
import { Map, Object, WeakMap } from './globals.ts'
import { Memory, tables } from './memory.ts'
import { NotingProxy } from './proxies.ts'
import { Site } from './site.ts'

declare const unfold$runtime: object

let memory: Memory | undefined
const marks = new WeakMap<object, number>()
const sites = new Map<string, Site>()

const runtime = {
  areApart,
  field,
  isWritable,
  marks,
  Proxy: NotingProxy,
  sites,

  /** Marks a function, or the one that an object has under `key`. */
  mark<T extends object>(id: number, value: T, key?: keyof T): T {
    marks.set(key ? (value[key] as object) : value, id)
    return value
  },

  /** These arrays never change again. One that is declared on a branch that did not run is undefined. */
  keep(...arrays: (object | undefined)[]): void {
    for (const each of arrays) if (each) tables.add(each)
  },

  site(id: number, base64: string, inputs: Input[]): Site {
    const key = `${id} ${base64}`
    if (!sites.has(key)) sites.set(key, new Site(base64, inputs, () => (memory ??= new Memory())))
    return sites.get(key)!
  },
}

export type Runtime = typeof runtime
Object.assign(unfold$runtime, runtime)
