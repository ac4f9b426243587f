// Reads the types of a JavaScript kernel's parameters from its JSDoc, and restates them in TypeScript.
import type * as ES from 'estree'
import { Module, span, type FunctionNode } from '../ast.ts'

interface Tag {
  kind: string
  type: string
  name: string
  isOptional: boolean
}

export interface Documented {
  /** Declares each `@typedef`, and the names below. */
  types: Module
  /** The name of the function's own type, from `@type`. */
  signature: string
  parameters: { type: string; isOptional: boolean }[]
}

const PARAMETER = /^(param|arg|argument)$/

function tagsOf(comment: string): Tag[] {
  const text = comment.replace(/^\s*\*(?!\/)/gm, '')
  return [...text.matchAll(/@(\w+)\s*\{/g)].map(({ 0: head, 1: kind, index }) => {
    const start = index + head.length
    let end = start
    for (let depth = 1; depth && end < text.length; end++)
      depth += +(text[end] === '{') - +(text[end] === '}')
    const [, bracket, name = ''] = /^\s*(\[?)\s*([\w$.]+)?/.exec(text.slice(end))!
    const written = text.slice(start, end - 1).trim()
    // Closure's spellings: `!T`, `?T`, `T=` and `Array.<T>`.
    const type = written.replace(/(?<=^|[<(|,]\s*)[!?]|=$/g, '').replaceAll('.<', '<')
    return { kind, type, name, isOptional: !!bracket || written.endsWith('=') }
  })
}

function commentBefore({ code }: Module, node: ES.Node): string {
  const before = code.slice(0, span(node)[0]).trimEnd()
  const comment = before.endsWith('*/') ? before.slice(before.lastIndexOf('/*', before.length - 3)) : ''
  return comment.startsWith('/**') ? comment.slice(3, -2) : ''
}

/** An `Object` has its fields in tags of their own, whose names begin with `prefix`. */
function typeOf({ type }: Tag, tags: Tag[], prefix: string): string {
  const fields = tags.filter(
    ({ name }) => name.startsWith(prefix) && /^[\w$]+$/.test(name.slice(prefix.length)),
  )
  if (!/^object$/i.test(type) || !fields.length) return type
  const members = fields.map(
    (each) => `${each.name.slice(prefix.length)}: ${typeOf(each, tags, `${each.name}.`)}`,
  )
  return `{ ${members.join(', ')} }`
}

function typedefsOf({ code }: Module): [name: string, type: string][] {
  return [...code.matchAll(/\/\*\*([^]*?)\*\//g)]
    .flatMap(([, comment]) => comment.split(/(?=@typedef\b)/).map(tagsOf))
    .flatMap(([first, ...rest]): [string, string][] => {
      const properties = rest.filter(({ kind }) => /^prop(erty)?$/.test(kind))
      return first?.kind === 'typedef' ? [[first.name, typeOf(first, properties, '')]] : []
    })
}

/** A type that TypeScript cannot read is kept as one of which no value can be made. */
function declaration(name: string, type: string): string {
  try {
    return new Module(`type ${name} = ${type};`, 'types.ts').code
  } catch {
    return name ? `type ${name} = unknown;` : ''
  }
}

export function readJsDoc(module: Module, kernel: FunctionNode): Documented {
  let own: Tag[] = []
  // The comment may stand before the function, its variable or its export.
  for (let node: ES.Node = kernel; !own.length && node.type !== 'Program'; node = module.parentOf(node)!)
    own = tagsOf(commentBefore(module, node).split('@typedef')[0])
  const tags = own.filter(({ kind }) => PARAMETER.test(kind))
  const declared = new Map(typedefsOf(module))
  const parameters = kernel.params.map((parameter, i) => {
    const inline = tagsOf(commentBefore(module, parameter)).find(({ kind }) => kind === 'type')
    const isInside = span(parameter)[0] > span(kernel)[0]
    const tag =
      (isInside ? inline : undefined) ??
      (parameter.type === 'Identifier'
        ? tags.find(({ name }) => name === parameter.name)
        : tags.filter(({ name }) => !name.includes('.'))[i])
    if (tag) declared.set(`unfold$${i}`, typeOf(tag, tags, `${tag.name}.`))
    return { type: `unfold$${i}`, isOptional: !!tag?.isOptional }
  })
  const whole = own.find(({ kind }) => kind === 'type')
  if (whole) declared.set('unfold$kernel', whole.type)
  const code = [...declared].map(([name, type]) => declaration(name, type)).join('\n')
  return { types: new Module(code, 'types.ts'), signature: 'unfold$kernel', parameters }
}
