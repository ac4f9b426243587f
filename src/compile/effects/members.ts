// The members of objects as the source names them: `a.b`, `a[k]`, `super.b` and `a.#b`.
import type * as ES from 'estree'
import { span } from '../ast.ts'
import type { Access, Keys } from './properties.ts'
import type { Reader } from './reader.ts'
import { Accessor, type Arguments, type Point, type Value, type Values } from './values.ts'

/** One member expression, with its object and its key evaluated. */
export class Member {
  readonly #objects: Values
  readonly #keys: Keys
  readonly #access: Access
  /** For a private name: the methods and accessors that have it, which are in no field. */
  readonly #privates: Value[]

  constructor(
    private readonly reader: Reader,
    node: ES.MemberExpression,
  ) {
    const { analysis, frame } = reader
    const { classes } = analysis.functions
    const isSuper = node.object.type === 'Super'
    // Wrapping the object would end a chain's short circuit.
    const canCheck =
      node.computed && !isSuper && !analysis.module.code.slice(...span(node.object)).includes('?.')
    this.#access = { node, frame, member: node, canCheck, receivers: isSuper ? frame.self : undefined }
    this.#objects = isSuper ? classes.basesOf(this.#access) : reader.value(node.object)
    this.#keys = reader.keyOf(node)
    this.#privates =
      node.property.type === 'PrivateIdentifier'
        ? classes.privateMembers(node.property.name, this.#objects, this.#access)
        : []
  }

  load(): Values {
    const { analysis } = this.reader
    const values = analysis.properties.load(this.#objects, this.#keys, this.#access)
    for (const each of this.#privates)
      if (each instanceof Accessor) values.include(this.#callAccessor(each, 'get', []))
      else values.add(each)
    return values
  }

  store(values: Values): void {
    const { properties } = this.reader.analysis
    const { receivers } = this.#access
    properties.store(this.#objects, this.#keys, values, this.#access)
    if (receivers) properties.define(receivers, this.#keys, values, this.#access)
    for (const each of this.#privates) if (each instanceof Accessor) this.#callAccessor(each, 'set', [values])
  }

  delete(): void {
    this.reader.analysis.properties.delete(this.#objects, this.#access)
    if (typeof this.#keys === 'object') this.reader.analysis.properties.convert(this.#keys)
  }

  invoke(args: Arguments, { node }: Point): Values {
    const { calls } = this.reader.analysis
    const { receivers } = this.#access
    const access = { ...this.#access, node }
    return receivers || this.#privates.length
      ? calls.call(this.load(), receivers ?? this.#objects, args, access)
      : calls.invoke(this.#objects, this.#keys, args, access)
  }

  #callAccessor(
    { role, functions }: Accessor,
    wanted: Accessor['role'],
    fixed: Values[],
  ): Values | undefined {
    if (role === wanted)
      return this.reader.analysis.calls.call(functions, this.#objects, { fixed }, this.#access)
  }
}
