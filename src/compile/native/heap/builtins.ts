// The engine's objects that compiled code knows, by their paths from the global object.
import { builtinAt, isNative } from '../../../runtime/native/builtins.ts'
import { ELEMENTS } from '../ir/operations.ts'

export const VIEW_TYPES = Object.keys(ELEMENTS).flatMap((name) => (name === 'Handle' ? [] : `${name}Array`))

const GLOBALS = [
  'Object',
  'Array',
  'Function',
  'Math',
  'Number',
  'Boolean',
  'ArrayBuffer',
  'DataView',
  'Map',
  'Set',
  'Date',
]
export const KNOWN_GLOBALS = [...GLOBALS, 'isNaN', 'isFinite', 'parseInt', 'parseFloat', ...VIEW_TYPES]

const paths = new Map<unknown, string>()

function add(value: unknown, path: string, depth: number): void {
  const isKnown =
    typeof value === 'function' ? isNative(value, value.name) : value instanceof Object || depth > 0
  if (!isKnown || paths.has(value)) return
  paths.set(value, path)
  if (!depth) return
  const inherits = VIEW_TYPES.includes(path.split('.')[0])
  for (const owner of inherits ? [value, Object.getPrototypeOf(value)] : [value]) {
    for (const [key, member] of Object.entries(Object.getOwnPropertyDescriptors(owner))) {
      if (key === 'prototype') add(member.value, `${path}.${key}`, 1)
      else if (typeof member.value === 'function' && key !== 'constructor')
        add(member.value, `${path}.${key}`, 0)
    }
  }
}

for (const name of [...KNOWN_GLOBALS, 'String']) add(builtinAt(name), name, 1)

/** What all typed arrays inherit has its path through Float64Array. */
export const pathOfBuiltin = (value: unknown): string | undefined => paths.get(value)
