// CommonJS runs in sloppy mode unless it says otherwise, but a factory is part of an ES module, which is strict.
// These edits spell out, in strict code, what sloppy mode does differently.
import { readFileSync } from 'node:fs'
import type { Scope, Variable } from 'eslint-scope'
import type * as ES from 'estree'
import type MagicString from 'magic-string'
import { isFunction, isStoredTo, propertyName, span, walk, type FunctionNode, Module } from '../ast.ts'
import { CALLING_BACK } from '../kernel-ast.ts'

/** Only in strict code. */
const RESERVED = /^(implements|interface|package|private|protected|public|static|yield|await)$/

/** Whether this use of a function may call it with no object as `this`. */
function callsBare(module: Module, use: ES.Node): boolean {
  const parent = module.parentOf(use)
  if (parent?.type === 'CallExpression') {
    if (parent.callee.type !== 'MemberExpression') return true
    const method = propertyName(parent.callee) ?? ''
    return (
      /^(reduce|sort|replace)$/.test(method) ||
      (Object.hasOwn(CALLING_BACK, method) && parent.arguments.length === 1)
    )
  }
  if (parent?.type !== 'MemberExpression' || !/^(call|apply|bind)$/.test(propertyName(parent) ?? ''))
    return false
  const call = module.parentOf(parent)
  const receiver = call?.type === 'CallExpression' ? call.arguments[0] : parent
  return (
    !receiver || /^(Literal|UnaryExpression)$/.test(receiver.type) || module.isGlobal(receiver, /^undefined$/)
  )
}

function constructs(module: Module, use: ES.Node): boolean {
  const parent = module.parentOf(use)
  return parent?.type === 'MemberExpression'
    ? propertyName(parent) === 'prototype'
    : parent?.type === 'NewExpression' && parent.callee === use
}

/** Methods and constructors are left alone: a `this` that may be the global object would hide their state. */
function defaultThis(module: Module, text: MagicString, fn: FunctionNode): void {
  const holder = module.parentOf(fn)!
  const names = [fn, ...(holder.type === 'VariableDeclarator' ? [holder] : [])]
    .flatMap((node) => module.scopes.getDeclaredVariables(node))
    .filter(({ defs }) => defs[0].type !== 'Parameter')
  const uses = [fn, ...names.flatMap(({ references }) => references.map((use) => use.identifier as ES.Node))]
  if (!uses.some((use) => callsBare(module, use)) || uses.some((use) => constructs(module, use))) return
  const statements = new Set<number>()
  walk(fn.body, (node) => {
    if (node.type === 'ExpressionStatement') statements.add(span(node)[0])
    if (node.type === 'ThisExpression') {
      // `new this.Thing()` needs the parentheses, and a line that began with one would continue the line before.
      const value = 'Object(this ?? globalThis)'
      text.update(...span(node), statements.has(span(node)[0]) ? value : `(${value})`)
    }
    return node.type !== 'ClassBody' && (!isFunction(node) || node.type === 'ArrowFunctionExpression')
  })
}

/** A parameter and its element of `arguments` are one variable. */
function linkArguments(module: Module, text: MagicString, scope: Scope, fn: FunctionNode): void {
  const list = scope.set.get('arguments')
  if (!list || list.defs.length || !fn.params.every(({ type }) => type === 'Identifier')) return
  const mayBeParameter = ({ computed, property }: ES.MemberExpression): boolean =>
    computed && !(property.type === 'Literal' && Number(property.value) >= fn.params.length)
  const uses = list.references
    .map(({ identifier }) => module.parentOf(identifier)!)
    .filter((use) => use.type !== 'MemberExpression' || mayBeParameter(use))
  const isStored = uses.some((use) =>
    use.type === 'MemberExpression'
      ? isStoredTo(module, use)
      : !/\b(apply|slice\.call)$/.test(calleeOf(module, use)),
  )
  const links = (fn.params as ES.Identifier[]).map(({ name }, i) => {
    const isAssigned = scope.set.get(name)!.references.some((use) => use.isWrite())
    if (!uses.length || !(isStored || isAssigned)) return ''
    const accessors = `{ get: () => ${name}, set: (${name}$) => { ${name} = ${name}$ } }`
    return `if (arguments.length > ${i}) Object.defineProperty(arguments, ${i}, ${accessors});`
  })
  if (links.some(Boolean)) text.appendLeft(span(fn.body)[0] + 1, links.join(''))
}

const calleeOf = (module: Module, node: ES.Node): string =>
  node.type === 'CallExpression' ? module.code.slice(...span(node.callee)) : ''

function rename(module: Module, text: MagicString, variable: Variable, name: string): void {
  for (const node of [...variable.identifiers, ...variable.references.map((use) => use.identifier)]) {
    const parent = module.parentOf(node)
    const holder =
      parent?.type === 'AssignmentPattern' && parent.left === node ? module.parentOf(parent) : parent
    const isShorthand = holder?.type === 'Property' && holder.shorthand
    text.update(...span(node as ES.Node), isShorthand ? `${variable.name}: ${name}` : name)
  }
}

/** A function that is declared in a block is also a variable of the function around that block. */
function hoistFromBlock(module: Module, text: MagicString, scope: Scope, variable: Variable): void {
  const { name, defs } = variable
  const owner = scope.variableScope
  for (let outer = scope.upper; outer && outer !== owner.upper; outer = outer.upper) {
    const clashes = outer.set
      .get(name)
      ?.defs.some(({ type, parent }) =>
        type === 'Variable'
          ? (parent as ES.VariableDeclaration).kind !== 'var'
          : type !== 'FunctionName' || outer !== owner,
      )
    if (clashes) return
  }
  const isUsedOutside =
    owner.set.get(name)?.references.length || owner.through.some(({ identifier }) => identifier.name === name)
  if (!isUsedOutside) return
  // Within the block it gets another name, so that the outer one can be declared and set there.
  const inner = `${name}$block`
  rename(module, text, variable, inner)
  text.appendLeft(span(defs.at(-1)!.node as ES.Node)[1], ` var ${name} = ${inner};`)
}

/** Octal numbers and escapes, as in `0644` and `'\\033'`. */
function respellOctals(module: Module, text: MagicString): void {
  walk(module.program, (node) => {
    if (node.type !== 'Literal') return
    if (typeof node.value === 'number' && /^0\d/.test(node.raw!)) text.update(...span(node), `${node.value} `)
    if (typeof node.value === 'string' && /\\\d/.test(node.raw!))
      text.update(...span(node), JSON.stringify(node.value))
  })
}

/** Edits the module's sloppy code. Returns the names that it assigns without declaring them. */
export function spellOutSloppyMode(module: Module, text: MagicString): string[] {
  if (module.program.sourceType === 'module') return []
  respellOctals(module, text)
  for (const scope of module.scopes.scopes.filter(({ isStrict }) => !isStrict)) {
    const node = scope.block as ES.Node
    if (scope.type === 'function' && isFunction(node) && node.type !== 'ArrowFunctionExpression') {
      defaultThis(module, text, node)
      linkArguments(module, text, scope, node)
    }
    for (const variable of scope.variables.filter(({ name }) => RESERVED.test(name)))
      rename(module, text, variable, `${variable.name}$`)
    for (const variable of scope.type === 'block' || scope.type === 'switch' ? scope.variables : []) {
      const fn = variable.defs[0].node as ES.Node
      if (fn.type === 'FunctionDeclaration' && !fn.async && !fn.generator)
        hoistFromBlock(module, text, scope, variable)
    }
  }
  return undeclaredIn(module, false)
}

/** The names that a module's strict code, or its sloppy code, assigns without declaring them. */
export function undeclaredIn(module: Module, isStrict: boolean): string[] {
  return module.scopes
    .globalScope!.through.filter((use) => use.isWrite() && use.from.isStrict === isStrict)
    .map(({ identifier }) => identifier.name)
    .filter((name) => !/^(module|exports|require)$/.test(name))
}

/**
 * A statement for a name that sloppy code assigns without declaring it. It becomes a variable of the factory, so that
 * instances do not share it, unless it may be on the global object.
 */
export const declareImplicit = (name: string, isGlobal: boolean): string =>
  isGlobal ? `if (!("${name}" in globalThis)) globalThis.${name} = undefined; ` : `var ${name}; `

/** For a file that the bundler finds a syntax error in: the cause and the remedy, if Node would load it. */
export function explainSloppySyntax(file: string): string {
  try {
    new Module(readFileSync(file, 'utf8'), file, 'commonjs')
  } catch {
    return ''
  }
  return '\nNode allows that in CommonJS, but a kernel is bundled in strict mode. Rewrite the line; in a package, as a patch.'
}
