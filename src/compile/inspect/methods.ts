// Which function a call such as `fir.filter(x)` reaches. It answers only where nothing could replace the method.
import type * as ES from 'estree'
import { propertyName, walk, type FunctionNode, type Module } from '../ast.ts'
import { methodOfThis, returnedBy } from '../kernel-ast.ts'

type ClassNode = ES.ClassDeclaration | ES.ClassExpression
type Methods = Map<string, FunctionNode>

const isClass = (node: ES.Node | undefined): node is ClassNode =>
  /^Class(Declaration|Expression)$/.test(node?.type ?? '')

/** None if the class has anything but plain methods and fields, each with a name of its own. */
function methodsOf({ superClass, body }: ClassNode): Methods | undefined {
  if (superClass) return
  const methods: Methods = new Map()
  const names = new Set<string>()
  for (const member of body.body) {
    if (member.type === 'StaticBlock' || member.static || member.computed || !('name' in member.key)) return
    if (names.has(member.key.name)) return
    names.add(member.key.name)
    if (member.type !== 'MethodDefinition') continue
    if (member.kind === 'method') methods.set(member.key.name, member.value)
    else if (member.kind !== 'constructor' || returnedBy(member.value).some(Boolean)) return
  }
  return methods
}

/** A use of an instance that calls a method or touches a field. Calling a field would hand the instance on. */
function isPlainUse(module: Module, use: ES.Node, methods: Methods): boolean {
  const member = module.parentOf(use)
  if (member?.type !== 'MemberExpression' || member.object !== use) return false
  const name = propertyName(member)
  const outer = module.parentOf(member)
  if (
    name === undefined ||
    name in Object.prototype ||
    /^(TaggedTemplate|Chain)Expression$/.test(outer!.type)
  )
    return false
  return methods.has(name) === (outer?.type === 'CallExpression' && outer.callee === member)
}

/** The uses of the variables that a declaration makes, apart from setting them there. */
function usesOf(module: Module, declaration: ES.Node): ES.Node[] {
  const references = module.scopes
    .getDeclaredVariables(declaration)
    .flatMap((variable) => variable.references)
  return references.filter((use) => !use.init).map((use) => use.identifier as ES.Node)
}

/** The variable declaration of which a node is the whole value. */
function holderOf(module: Module, node: ES.Node | undefined): ES.Node | undefined {
  const parent = module.parentOf(node)
  return parent?.type === 'VariableDeclarator' && parent.id.type === 'Identifier' ? parent : undefined
}

/** A class's methods, if neither it nor any instance is ever out of sight. */
function sealedMethods(module: Module, node: ClassNode): Methods | undefined {
  const methods = methodsOf(node)
  const holder = node.type === 'ClassDeclaration' ? node : holderOf(module, node)
  if (!methods || !holder) return
  let isSealed = [...usesOf(module, node), ...usesOf(module, holder)].every((use) => {
    const made = module.parentOf(use)
    const instance = made?.type === 'NewExpression' && made.callee === use && holderOf(module, made)
    return instance && usesOf(module, instance).every((each) => isPlainUse(module, each, methods))
  })
  walk(node.body, (each) => {
    if (
      each.type === 'Super' ||
      each.type === 'MetaProperty' ||
      (each.type === 'Identifier' && each.name === 'eval')
    )
      isSealed = false
    if (each.type === 'ThisExpression') isSealed &&= isPlainUse(module, each, methods)
  })
  return isSealed ? methods : undefined
}

function classOf(module: Module, object: ES.Node): ES.Node | undefined {
  if (object.type === 'ThisExpression') {
    const method = methodOfThis(module, object)
    return method && module.parentOf(module.parentOf(method))
  }
  const made = module.valueOf(module.variableOf(object))
  if (made?.type !== 'NewExpression') return
  const variable = module.variableOf(made.callee)
  return variable?.defs[0]?.type === 'ClassName'
    ? (variable.defs[0].node as ES.Node)
    : module.valueOf(variable)
}

export function methodFor(module: Module, callee: ES.MemberExpression): FunctionNode | undefined {
  const owner = classOf(module, callee.object)
  return isClass(owner) ? sealedMethods(module, owner)?.get(propertyName(callee) ?? '') : undefined
}
