// Which names are properties of the global object. Such a name must not become a variable of the factory, as the
// two would then part.
import type * as ES from 'estree'
import { keyName, propertyName, walk, type Module } from '../ast.ts'

/** Those that a browser or Node provides, and that are not told by being unlisted on the global object. */
const PROVIDED =
  /^(window|self|global|document|navigator|location|performance|crypto|fetch|atob|btoa|structuredClone|queueMicrotask|(set|clear)(Timeout|Interval|Immediate)|sampleRate|currentTime|currentFrame)$/
const GLOBAL_OBJECT = /^(globalThis|global|window|self|top|parent|frames)$/

const isProvided = (name: string): boolean =>
  PROVIDED.test(name) || Object.getOwnPropertyDescriptor(globalThis, name)?.enumerable === false

/** All that a bundle spells as a key, also in JSON or in the text of a function. */
function keysIn(module: Module): Set<string | undefined> {
  const keys = new Set<string | undefined>()
  walk(module.program, (node) => {
    if (node.type === 'MemberExpression') keys.add(propertyName(node))
    else if ('key' in node) keys.add(keyName(node as ES.Property))
    const text = node.type === 'TemplateElement' ? node.value.cooked : node.type === 'Literal' && node.value
    if (typeof text !== 'string') return
    keys.add(text)
    for (const [, key] of text.matchAll(/[."]([\w$]+)"?\s*[:=]/g)) keys.add(key)
  })
  return keys
}

/** The properties that a bundle reads or writes on the global object. Once that is passed around, it may be any. */
function keysOfGlobalObject(module: Module): Set<string | undefined> {
  const keys = new Set<string | undefined>()
  for (const { identifier } of module.scopes.globalScope!.through) {
    if (/^(eval|Function)$/.test(identifier.name)) return keysIn(module)
    const parent = module.parentOf(identifier)!
    if (!GLOBAL_OBJECT.test(identifier.name) || parent.type === 'UnaryExpression') continue
    const key = parent.type === 'MemberExpression' ? propertyName(parent) : undefined
    if (key === undefined || GLOBAL_OBJECT.test(key)) return keysIn(module)
    keys.add(key)
  }
  return keys
}

/** Those of `names` that the platform or the bundle may know as properties of the global object. */
export function onGlobalObject(module: Module, names: string[]): Set<string> {
  const keys = keysOfGlobalObject(module)
  return new Set(names.filter((name) => keys.has(name) || isProvided(name)))
}
