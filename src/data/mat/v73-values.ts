import type { Dataset, Entity, Group, Reference } from 'h5wasm'
import { LIMITS } from '../limits.ts'
import type { Place } from '../place.ts'
import { quote } from '../quote.ts'
import type { DataValue, NumericArray } from '../value.ts'
import { CLASSES, countOf, reserveMatrix, toCells, toMatrix, toStructs } from './arrays.ts'
import { reserveChars, toText } from './chars.ts'
import { expandColumns } from './sparse.ts'
import { type Hdf5, readParts, shapeOf } from './v73-datasets.ts'
import type { Variable } from './variables.ts'

/** Where MATLAB keeps the elements of cell and struct arrays, and the insides of objects. */
const REFS = '#refs#'
const SUBSYSTEM = '#subsystem#'

/** MATLAB's values, as it lays them out in HDF5. */
export class Version73 {
  private readonly hdf5: Hdf5
  private readonly root: Group
  private targets?: Map<string, Entity>

  constructor(hdf5: Hdf5, root: Group) {
    this.hdf5 = hdf5
    this.root = root
  }

  variables(file: Place): Variable[] {
    const names = this.root.keys().filter((name) => name !== REFS && name !== SUBSYSTEM)
    file.reserveValues(names.length)
    return names.map((name) => ({ name, read: (place) => this.value(this.root.get(name), place) }))
  }

  private value(node: unknown, place: Place): DataValue {
    if (!this.isDataset(node) && !this.isGroup(node)) throw place.unsupported('an HDF5 link')
    const { attrs } = node
    const className = attrs.MATLAB_class?.value
    if (typeof className !== 'string') throw place.unsupported('HDF5 data with no MATLAB class')
    if (className === 'function_handle') throw place.unsupported('a function handle')
    if (className === 'canonical empty') return { data: new Float64Array(), shape: [0, 0] }
    const Type = className === 'logical' ? Uint8Array : CLASSES.get(className)
    if (!Type && !['char', 'cell', 'struct'].includes(className)) {
      throw place.unsupported(`an object of class ${quote(className)}`)
    }

    if (this.isGroup(node)) {
      if (className === 'struct') return this.struct(node, place)
      if (!Type || !attrs.MATLAB_sparse) throw place.damaged(`a ${className} array is stored as a group`)
      const [starts] = this.parts(node.get('jc'), place)
      const shape = [Number(attrs.MATLAB_sparse.value), starts.length - 1]
      // A matrix of zeros has no entries to store.
      const stored = (name: string): NumericArray[] =>
        node.keys().includes(name) ? this.parts(node.get(name), place) : [new Type(0)]
      return expandColumns(shape, Type, { rows: stored('ir')[0], starts, parts: stored('data') }, place)
    }

    const empty = Number(attrs.MATLAB_empty?.value ?? 0) !== 0
    const shape = empty ? this.emptyShape(node, place) : shapeOf(node)
    if (Type) {
      reserveMatrix(shape, Type, node.metadata.compound_type !== undefined, place)
      return toMatrix(shape, Type, empty ? [new Type(0)] : this.parts(node, place), place)
    }
    if (className === 'char') {
      reserveChars(shape, place)
      return toText(shape, empty ? new Uint16Array() : this.parts(node, place)[0], place)
    }
    if (empty) return []
    if (className === 'struct') throw place.damaged('a struct is stored without its fields')
    let references: Reference[] | undefined
    return toCells(shape, place, (at, i) => this.follow((references ??= this.references(node, place))[i], at))
  }

  /** An empty array stores its size in place of its data. */
  private emptyShape(dataset: Dataset, place: Place): number[] {
    const sizes = this.parts(dataset, place)[0].subarray(0, LIMITS.dimensions + 1)
    const shape = Array.from<number | bigint, number>(sizes, Number)
    if (countOf(shape, place) > 0) throw place.damaged('an array that is marked empty has elements')
    return shape
  }

  private struct(group: Group, place: Place): DataValue {
    const names = fieldNames(group)
    const fields = names.map((name) => group.get(name))
    const [first] = fields
    // In a struct array, each field is a list of references with no class of its own.
    if (!this.isDataset(first) || first.attrs.MATLAB_class) {
      return toStructs([1, 1], names, place, (at, _i, field) => this.value(fields[field], at))
    }
    const shape = shapeOf(first)
    const references: Reference[][] = []
    return toStructs(shape, names, place, (at, i, f) => {
      const field = fields[f]
      if (i === 0) {
        if (!this.isDataset(field) || shapeOf(field).join() !== shape.join()) {
          throw at.damaged('the field does not have the size of its struct array')
        }
        references[f] = this.references(field, at)
      }
      return this.follow(references[f][i], at)
    })
  }

  private references(dataset: Dataset, place: Place): Reference[] {
    if (dataset.metadata.ref_type !== 'object') throw place.damaged('the elements are not HDF5 references')
    return [dataset.value].flat() as Reference[]
  }

  private follow(reference: Reference, place: Place): DataValue {
    // The library searches the whole file for each reference, which is quadratic without this index.
    this.targets ??= this.indexTargets()
    return this.value(this.targets.get(reference.ref_data.join()) ?? this.root.dereference(reference), place)
  }

  private indexTargets(): Map<string, Entity> {
    const targets = new Map<string, Entity>()
    const refs = this.root.keys().includes(REFS) ? this.root.get(REFS) : null
    if (!this.isGroup(refs)) return targets
    for (const name of refs.keys()) {
      const node = refs.get(name)
      if (this.isDataset(node) || this.isGroup(node))
        targets.set(node.create_reference().ref_data.join(), node)
    }
    return targets
  }

  private parts(node: Entity | null, place: Place): NumericArray[] {
    if (!this.isDataset(node)) throw place.damaged('a part of the array is missing')
    return readParts(this.hdf5, node, place)
  }

  private isDataset(node: unknown): node is Dataset {
    return node instanceof this.hdf5.Dataset
  }

  private isGroup(node: unknown): node is Group {
    return node instanceof this.hdf5.Group
  }
}

/** HDF5 sorts a group's members; an attribute keeps the struct's own order, each name as a list of letters. */
function fieldNames(group: Group): string[] {
  const members = new Set(group.keys())
  const listed = group.attrs.MATLAB_fields?.value
  const ordered = Array.isArray(listed) ? listed.map((name) => [name].flat().join('')) : []
  return [...new Set([...ordered.filter((name) => members.has(name)), ...members])]
}
