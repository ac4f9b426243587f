// All that a nest takes from outside itself: numbers, arrays, and the methods that it inlines.
import type { Variable as Binding } from 'eslint-scope'
import type * as ES from 'estree'
import type { FunctionNode, Module } from '../../ast.ts'
import { get, Refusal, variable, type Region, type Term, type Variable } from '../form.ts'
import { isSteadyIn, isVisibleAt, privateMemberAt } from './scopes.ts'
import { arrayTypeOf, rowTypeOf, type Elements, type Place, type Scalar } from './values.ts'

/** The name of the runtime in a kernel that has compiled loops. */
export const LOOPS = 'unfold$loops'

/** A nest at a moment when the examples enter it. */
export interface Sighting {
  module: Module
  nest: ES.Node
  /** Evaluates an expression at the loop. */
  evaluate(expression: string): unknown
  /** The source of one of the kernel's functions. */
  sourceOf(fn: unknown): FunctionNode | undefined
}

export interface ScalarInput {
  place: Place
  kind: Scalar['kind']
  variable: Variable
  binding?: Binding
}

export interface ArrayInput {
  place: Place
  base: Variable
  length: Variable
  region: Region
  /** For an array of arrays, `region` is their elements. This is the table of each one's address and length. */
  table?: Region
  /** What the nest computes depends on its type. */
  isTyped?: boolean
}

export class Surroundings {
  readonly scalars = new Map<string, ScalarInput>()
  readonly arrays = new Map<string, ArrayInput>()
  /** By the reader of each inlined method, the function that it must still be. */
  readonly methods = new Map<string, FunctionNode>()
  readonly #bindings = new Map<string, Binding>()

  constructor(private readonly sighting: Sighting) {}

  self(): Place {
    return this.#place({ name: 'this', reader: 'this' })
  }

  variable(binding: Binding): Place {
    const { module, nest } = this.sighting
    if (!isVisibleAt(module, binding, nest))
      throw new Refusal(
        `a function that it calls uses ${binding.name}, which has another meaning or none at the loop`,
      )
    this.#bindings.set(binding.name, binding)
    return this.#place({ name: binding.name, reader: binding.name })
  }

  /** `key` is an expression, and `suffix` the member as it is written. */
  field(owner: Place, key: string, suffix: string): Place {
    return this.#place({
      name: owner.name + suffix,
      reader: `${LOOPS}.field(${owner.reader}, ${key})`,
      owner,
      key,
    })
  }

  privateField(owner: Place, { name }: ES.PrivateIdentifier, at: ES.Node): Place {
    const { module, nest } = this.sighting
    const member = privateMemberAt(module, name, at)!
    if (member !== privateMemberAt(module, name, nest))
      throw new Refusal(`it calls a method that uses #${name}, which is private to another class`)
    if (member.type === 'MethodDefinition' && member.kind !== 'method')
      throw new Refusal(`#${name} is an accessor`)
    return this.#place({ name: `${owner.name}.#${name}`, reader: `${owner.reader}.#${name}`, owner })
  }

  /** An expression for an index that cannot change in the nest, if the term is one. */
  steadyKey({ op, value, variable }: Term): string | undefined {
    if (op === 'number') return Number.isSafeInteger(value) ? `${value}` : undefined
    const input = [...this.scalars.values()].find(
      (each) => each.variable === variable && each.kind === 'number',
    )
    return input?.binding && isSteadyIn(input.binding, this.sighting.nest) ? input.place.name : undefined
  }

  /** `stored` is the kind of value that is about to be assigned, if one is. */
  scalar(place: Place, stored?: Scalar['kind']): ScalarInput {
    const known = this.scalars.get(place.reader)
    if (known) return known
    const kind = stored ?? typeof place.sample
    if (kind !== 'number' && kind !== 'boolean') throw unsuitable(place, 'a number')
    const input = { place, kind, variable: variable(place.name), binding: this.#bindings.get(place.reader) }
    this.scalars.set(place.reader, input)
    return input
  }

  /** The numbers in an array, or the table of an array of arrays. */
  array(place: Place): Elements & { rows?: Region } {
    if (!this.arrays.has(place.reader)) {
      const { name, sample } = place
      const type = arrayTypeOf(sample) ?? rowTypeOf(sample)
      if (!type) throw unsuitable(place, 'an array of numbers, or of such arrays of one type')
      const table = arrayTypeOf(sample) ? undefined : { name, type: 'Int32Array', isWhole: true }
      const [base, length] = [variable(`${name}.base`, 'i64'), variable(`${name}.length`, 'i64')]
      this.arrays.set(place.reader, { place, base, length, region: { name, type, isWhole: false }, table })
    }
    const { base, length, region, table } = this.arrays.get(place.reader)!
    return {
      kind: 'elements',
      region: table ?? region,
      base: get(base),
      length: get(length),
      rows: table && region,
    }
  }

  requireType(region: Region): void {
    for (const input of this.arrays.values()) if (input.region === region) input.isTyped = true
  }

  #place(place: Omit<Place, 'kind' | 'sample'>): Place {
    try {
      return { ...place, kind: 'place', sample: this.sighting.evaluate(place.reader) }
    } catch {
      throw new Refusal(`${place.name} cannot be read before the loop`)
    }
  }
}

export function unsuitable({ name, sample, owner }: Place, wanted: string): Refusal {
  const remedy =
    sample === undefined && owner ? ', or is a getter. Read it into a variable before the loop' : ''
  return new Refusal(`${name} is not ${wanted} when the loop begins${remedy}`)
}
