// Rewrites a kernel's factory so that the runtime can read and write all of its state. No line moves.
import type * as ES from 'estree'
import type MagicString from 'magic-string'
import wasmScript from 'script:./wasm.ts'
import { FOREIGN, SITE_STEP } from '../../runtime/state/hooks.ts'
import { classesOf } from '../../runtime/state/members.ts'
import { isFunction, propertyName, span, walk, type FunctionNode, type Module } from '../ast.ts'
import { factoryOf } from '../kernel-ast.ts'
import { Edits, HOOKS, type Insertion } from '../edits.ts'
import { hasComputedName, isMethod, NAME, type Captured, type ClassNode, type Site } from './sites.ts'

const SLOTS = `${HOOKS}slots`
export const tokenOf = (scope: ES.Node): string => `${HOOKS}${span(scope)[0]}`

/** The number under which the runtime knows a site. 0 is taken. */
export const siteNumber = (index: number): number => (index + 1) * SITE_STEP

export function privateFieldsOf(node: ClassNode, isStatic: boolean): string[] {
  return node.body.body.flatMap((member) =>
    member.type === 'PropertyDefinition' &&
    member.key.type === 'PrivateIdentifier' &&
    member.static === isStatic
      ? `#${member.key.name}`
      : [],
  )
}

/** In the order of an object's slots. They are read off the getters that `exposeClass` has written. */
export const privateNamesOf = (object: object): string[] =>
  classesOf(object)[1].flatMap(([get]) =>
    get(object).length ? (`${get}`.match(/(?<=o\.)#[^,\]]+/g) ?? '#') : [],
  )

/** All the slots of a site's closure, in the runtime's order. */
export function slotsOf({ node, slots, scopes }: Site): Captured[] {
  const statics = 'superClass' in node ? privateFieldsOf(node, true) : []
  return [
    ...slots,
    ...statics.map((name) => ({ name: `this.${name}`, isAssigned: true, declaration: node })),
    ...scopes.map((scope) => ({ name: tokenOf(scope), scope })),
  ]
}

/** The arguments of `close` after the first. */
function closureArguments(site: Site, number: number): string {
  const slots = slotsOf(site)
  const assigned = slots.map(({ isAssigned }) => +!!isAssigned).join('')
  const stores = slots.flatMap(({ name, isAssigned }, i) => (isAssigned ? `${name} = ${SLOTS}[${i}]` : []))
  const set = stores.length ? `, (${SLOTS}) => { ${stores.join('; ')} }` : ''
  return `${number}, "${assigned}", () => [${slots.map(({ name }) => name).join(', ')}]${set}`
}

/** The text around an anonymous function that keeps the name of its place, which it would lose as an argument. */
function naming(module: Module, fn: FunctionNode): [before: string, after: string] {
  const parent = module.parentOf(fn)!
  const holder = ['id', 'left', 'key']
    .map((key) => Reflect.get(parent, key) as ES.Node | undefined)
    .find(Boolean)
  if (!/^(VariableDeclarator|Assignment|Property)/.test(parent.type) || holder === fn) return ['', '']
  const name =
    holder!.type === 'Literal'
      ? String(holder!.value)
      : 'name' in holder! && `${holder.type === 'PrivateIdentifier' ? '#' : ''}${holder.name}`
  if (name === false || name === '__proto__') return ['', '']
  return [`{ ${JSON.stringify(name)}: `, ` }[${JSON.stringify(name)}]`]
}

function exposeClass(edits: Edits, node: ClassNode, number: number, closure: string): void {
  const fields = privateFieldsOf(node, false)
  const statements = [
    `${HOOKS}.close(this, ${closure})`,
    `${HOOKS}.methods(this, ${number}, this)`,
    `${HOOKS}.methods(this.prototype, ${number + SITE_STEP / 2}, this)`,
  ]
  const [brand] = node.body.body.flatMap((member) =>
    'key' in member && member.key.type === 'PrivateIdentifier' && !member.static ? `#${member.key.name}` : [],
  )
  if (brand) {
    // With only private methods it still needs a slot, which tells that the class has made the object.
    const get = `(o) => ${brand} in o ? [${fields.map((name) => `o.${name}`).join(', ') || true}] : []`
    const set = `(o, slots) => { ${fields.map((name, i) => `o.${name} = slots[${i}]`).join('; ')} }`
    statements.push(`${HOOKS}.fields(this.prototype, ${get}, ${set}, (o) => ${brand} in o)`)
  }
  edits.open(node.body, `static { ${statements.join('; ')} }`)
}

/** The keys of the methods that are sure to be there: no later member may replace them. */
function methodKeys(module: Module, { properties }: ES.ObjectExpression): string[] {
  const keyOf = (member: (typeof properties)[number]): string | undefined => {
    if (member.type === 'SpreadElement') return
    const text = module.code.slice(...span(member.key))
    if (member.computed) return /^Symbol\.\w+$/.test(text) ? text : undefined
    return member.key.type === 'Identifier' ? JSON.stringify(text) : text
  }
  const sure = properties.slice(properties.findLastIndex((member) => !isMethod(member) && !keyOf(member)) + 1)
  const replaced = sure.filter((member) => !isMethod(member)).map(keyOf)
  return sure
    .filter(isMethod)
    .flatMap((member) => keyOf(member) ?? [])
    .filter((key) => !replaced.includes(key))
}

function exposeSite(module: Module, edits: Edits, site: Site, number: number): void {
  const { node } = site
  const closure = closureArguments(site, number)
  if (node.type === 'ClassDeclaration' || node.type === 'ClassExpression')
    exposeClass(edits, node, number, closure)
  else if (node.type === 'ObjectExpression') {
    const scope = `${HOOKS}.close({}, ${closure})`
    edits.wrap(node, ` ${HOOKS}.methods(`, `, ${number}, ${scope}, [${methodKeys(module, node).join(', ')}])`)
  } else if (node.type === 'FunctionDeclaration') {
    // It is hoisted, so it may be handed on before its own line.
    const block = module.parentOf(node)!
    const owner = module.parentOf(block)!
    edits.open(
      module.functionOf(block) === owner ? owner : block,
      `${HOOKS}.close(${node.id.name}, ${closure});`,
    )
  } else if (hasComputedName(module, node)) {
    edits.wrap((module.parentOf(node) as ES.Property).key, `${HOOKS}.keep((`, '))')
    edits.wrap(node, `((${NAME}) => ${HOOKS}.close({ [${NAME}]: `, ` }[${NAME}], ${closure}))(${HOOKS}.key)`)
  } else {
    const [before, after] = naming(module, node)
    edits.wrap(node, `(${HOOKS}.close(${before}`, `${after}, ${closure}))`)
  }
}

/** Bound functions, proxies, and what holds none of the kernel's state although nothing can see into it. */
function exposeBuiltins(module: Module, edits: Edits): void {
  walk(module.program, (node, parent) => {
    if (node.type === 'NewExpression') {
      // A proxy has no state but its target and its handler.
      if (module.isGlobal(node.callee, /^Proxy$/))
        edits.wrap(
          node.callee,
          `(function (t, h) { return ${HOOKS}.close(new `,
          `(t, h), ${FOREIGN}, "", () => [t, h]) })`,
        )
      const isFormat =
        node.callee.type === 'MemberExpression' && module.isGlobal(node.callee.object, /^Intl$/)
      if (isFormat || module.isGlobal(node.callee, /^Text(En|De)coder$/))
        edits.wrap(node, ` ${HOOKS}.outside(`, ')')
    }
    if (node.type !== 'CallExpression' || node.callee.type !== 'MemberExpression') return
    const { object, optional, property } = node.callee
    const name = propertyName(node.callee)
    const isChained = /\?\./.test(module.code.slice(...span(node.callee))) || node.optional || optional
    if (name === 'getBuiltinModule' && (!isChained || parent!.type === 'ChainExpression'))
      edits.wrap(node, ` ${HOOKS}.outside(`, ')')
    if (
      name === 'bind' &&
      property.type === 'Identifier' &&
      !isChained &&
      object.type !== 'Super' &&
      !node.callee.computed
    ) {
      const dot = module.code.lastIndexOf('.', span(property)[0])
      edits.wrap(node, ` ${HOOKS}.bind(${SITE_STEP - 1}, `, '')
      edits.text.overwrite(dot, module.code.indexOf('(', dot) + 1, ', ', { contentOnly: true })
    }
  })
}

/** A use of `Proxy` under another name, whose proxies the rewriting cannot show. */
export function findUnshownProxy(module: Module): ES.Node | undefined {
  const uses = module.scopes.globalScope!.through.map(({ identifier }) => identifier as ES.Identifier)
  return uses.find((node) => {
    const parent = module.parentOf(node)!
    return (
      node.name === 'Proxy' &&
      parent.type !== 'UnaryExpression' &&
      !(parent.type === 'NewExpression' && parent.callee === node)
    )
  })
}

/** What compiled code needs to see: sites by their index, and scopes by where they begin. */
export interface Needs {
  sites: number[]
  scopes: number[]
  insertions: Insertion[]
}

export const NO_NEEDS: Needs = { sites: [], scopes: [], insertions: [] }

/** Without `showsAll`, it shows only what compiled code needs. */
export function expose(module: Module, sites: Site[], needs: Needs, showsAll: boolean): MagicString {
  const needed = new Set(needs.sites)
  const isShown = ({ escapes }: Site, index: number): boolean => (escapes && showsAll) || needed.has(index)
  const scopes = new Set(sites.filter(isShown).flatMap((site) => site.scopes))
  for (const scope of sites.flatMap((site) => site.scopes))
    if (needs.scopes.includes(span(scope)[0])) scopes.add(scope)
  const edits = new Edits(module.code)
  const factory = factoryOf(module)
  edits.text.appendLeft(span(factory.params[0])[1], `, ${HOOKS}`)
  if (showsAll && module.namesGlobal('WebAssembly'))
    edits.open(
      factory,
      `const ${HOOKS}wasm = {}; ${wasmScript.trim()} const WebAssembly = ${HOOKS}wasm.global;`,
    )
  // A build's console is another object, which prints nothing.
  if (showsAll && module.namesGlobal('console')) edits.open(factory, `${HOOKS}.outside(console);`)
  for (const scope of scopes) {
    const token = `const ${tokenOf(scope)} = {};`
    if (isFunction(scope) || scope.type.includes('Block')) edits.open(scope, token)
    else edits.wrap(scope, `{ ${token} `, ' }')
  }
  sites.forEach((site, index) => isShown(site, index) && exposeSite(module, edits, site, siteNumber(index)))
  exposeBuiltins(module, edits)
  edits.insert(module.program, needs.insertions)
  return edits.apply()
}
