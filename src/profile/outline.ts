import type * as ES from 'estree'
import { kernelOf, unnumbered } from '../compile/kernel-ast.ts'
import { isFunction, Module, propertyName, walk, type FunctionNode } from '../compile/ast.ts'
import type { Layout } from './layout.ts'
import type { Callee, LineRange, SourceLine } from './types.ts'

export interface Call {
  /** The last name of what is called: `set` in `line.set(x)`. */
  name: string | undefined
  line: number
  /** It is rooted in a global, such as `Math.sin` or `Float64Array`. */
  isGlobal: boolean
}

export interface KernelFunction extends Callee {
  /** The name that calls use. */
  shortName: string
  node: FunctionNode
  calls: Call[]
  inner: KernelFunction[]
}

/** The bundler names a nameless default export after its file. */
const shown = (name: string): string => name.replace(/^.+_default$/, 'default')

function keyOf(node: ES.Node | null | undefined): string | undefined {
  if (node?.type === 'MemberExpression') return propertyName(node)
  if (node?.type === 'Literal') return String(node.value)
  return node && 'name' in node ? unnumbered(node.name) : undefined
}

/** The name of a function or a class: its own, or that of what holds it. */
function nameOf(module: Module, node: ES.Node): string | undefined {
  const holder = module.parentOf(node)
  if ('id' in node && node.id) return keyOf(node.id)
  if (holder?.type === 'VariableDeclarator') return keyOf(holder.id)
  if (holder?.type === 'AssignmentExpression') return keyOf(holder.left)
  return holder && 'key' in holder && !holder.computed ? keyOf(holder.key) : undefined
}

function namesOf(module: Module, node: ES.Node): Pick<KernelFunction, 'name' | 'shortName'> {
  const name = nameOf(module, node)
  if (!name) {
    const outer = module.functionOf(node)
    const where = outer && nameOf(module, outer)
    return { name: where ? `(anonymous in ${shown(where)})` : '(anonymous)', shortName: '' }
  }
  const body = module.parentOf(module.parentOf(node))
  const owner = body?.type === 'ClassBody' ? nameOf(module, module.parentOf(body)!) : undefined
  if (owner && name === 'constructor') return { name: `new ${owner}`, shortName: owner }
  return { name: owner ? `${owner}.${name}` : shown(name), shortName: name }
}

/** The functions in a laid-out factory, and what each calls. */
export class Outline {
  /** The factory is the first; parents come before what they hold. */
  readonly functions: KernelFunction[] = []
  /** Where the source tells which function it is. */
  readonly kernel: KernelFunction | undefined
  readonly #owners: KernelFunction[] = []
  /** By line, the last line of all that begins on it. */
  readonly #ends: number[] = []
  readonly #byName = new Map<string | undefined, KernelFunction[]>()

  constructor(readonly layout: Layout) {
    const module = new Module(layout.text.source, 'kernel.js')
    const byNode = new Map<unknown, KernelFunction>()
    walk(module.program, (node) => {
      const { start, end } = node.loc!
      this.#ends[start.line] = Math.max(this.#ends[start.line] ?? 0, end.line)
      if (isFunction(node)) {
        const outer = byNode.get(module.functionOf(node))
        const names = outer ? namesOf(module, node) : { name: '(top level)', shortName: '' }
        const found = { ...names, place: layout.places[start.line], node, calls: [], inner: [] }
        outer?.inner.push(found)
        byNode.set(node, found)
        this.functions.push(found)
        this.#byName.set(found.shortName, [...this.named(found.shortName), found])
        for (let line = node.body.loc!.start.line; line <= end.line; line++) this.#owners[line] = found
      } else if (node.type === 'CallExpression' || node.type === 'NewExpression') {
        const { callee } = node
        const isGlobal = module.isGlobal(callee.type === 'MemberExpression' ? callee.object : callee, /./)
        const call = { name: keyOf(callee), line: callee.loc!.end.line, isGlobal }
        byNode.get(module.functionOf(node))?.calls.push(call)
      }
    })
    this.kernel = byNode.get(kernelOf(module))
  }

  get factory(): KernelFunction {
    return this.functions[0]
  }

  placeOf(line: number): SourceLine | undefined {
    return this.layout.places[line]
  }

  /** The original lines of the loop, the call or the function's body that begins on a line. */
  rangeFrom(line: number): LineRange | undefined {
    const owner = this.ownerOf(line)
    const first = (owner?.node.body.loc!.start.line === line && owner.place) || this.placeOf(line)
    if (!first) return
    const inside = this.layout.places.slice(line, this.#ends[line] + 1)
    const last = inside.findLast((place) => place?.file === first.file)?.line ?? 0
    return { ...first, last: Math.max(first.line, last) }
  }

  named(name: string | undefined): KernelFunction[] {
    return this.#byName.get(name) ?? []
  }

  /** The function whose body a line is in. */
  ownerOf(line: number): KernelFunction | undefined {
    return this.#owners[line]
  }

  /** V8 places a function at its parameters, so before its body. */
  startingAt(line: number): KernelFunction | undefined {
    return this.functions.findLast(
      ({ node }) => node.loc!.start.line <= line && line < node.body.loc!.start.line,
    )
  }

  /** The shortest chain of calls, going by names, that leads from one function to another. Excludes `from`. */
  path(from: KernelFunction, to: KernelFunction): KernelFunction[] {
    const paths = new Map<KernelFunction, KernelFunction[]>([[from, []]])
    for (const [caller, path] of paths) {
      if (caller === to) return path
      for (const callee of [...caller.calls.flatMap(({ name }) => this.named(name)), ...caller.inner]) {
        if (!paths.has(callee)) paths.set(callee, [...path, callee])
      }
    }
    return [to]
  }
}
