// What is known of the objects that a kernel may have, whatever its input.
import * as is from '../../../runtime/native/contract.ts'
import type { Kind, Path } from '../../../runtime/native/contract.ts'
import type { Region } from '../ir/nodes.ts'

/** The kinds of primitive, as bits, and the groups of objects that a value may be. */
export interface Type {
  readonly kinds: number
  readonly groups: readonly Group[]
}

export interface Slot extends Path {
  type: Type
  region: Region
  /** What all members hold, while nothing else is known to be stored. */
  constant?: number | string | boolean
  /** The source shows no reason for it to change, or to differ on another machine. */
  canBeConstant?: (value: unknown) => boolean
  isWritten?: boolean
  /** So many members have been looked at. */
  sampled: number
  /** The last pass that used it. */
  pass: number
  offset?: number
}

export type Flag =
  /** Calls make some of its members; or the caller passes them, or they were not there once the module had loaded. */
  | 'fresh'
  | 'argument'
  | 'late'
  /** Its elements, or its length too. */
  | 'written'
  | 'resized'
  | 'exact'
  | 'whole'
  | 'kept'
  /** A view that was made on another's buffer. */
  | 'part'
  /** It is made empty, so a store to its end is usual. */
  | 'growing'

/**
 * Objects that compiled code does not tell apart. Each object of the loaded instance begins in a group of its own, and so
 * does each place that makes one. Groups of one shape are merged when one reference may lead to either.
 */
export class Group {
  parent: Group | undefined
  readonly members: object[] = []
  readonly flags = new Set<Flag>()
  readonly slots = new Map<string, Slot>()
  elements: Slot | undefined
  /** Of a view. */
  buffer: Group | undefined
  /** Those that its members may have. NaN stands for any. */
  readonly lengths = new Set<number>()
  /** Of a buffer: the types that it is accessed as. */
  readonly elementTypes = new Set<string>()
  /** The fields of the members that calls make, in order. */
  keys: string[] = []
  /** The places in the source that make members which JavaScript could not be given. */
  readonly makers = new Set<object>()
  /** Of a closure that calls make. */
  closure: unknown
  /** Of a group of one, in the instance. */
  offset = 0
  size = 0
  /** Of its layout. */
  index = 0
  readonly header: Region
  readonly content: Region

  constructor(
    readonly id: number,
    readonly kind: Kind,
    readonly shape: string,
    readonly name: string,
  ) {
    this.header = { name }
    this.content = { name }
  }

  get root(): Group {
    return this.parent ? (this.parent = this.parent.root) : this
  }

  has(flag: Flag): boolean {
    return this.flags.has(flag)
  }

  /** Its members are those of the build's instance, in every instance. */
  get isSettled(): boolean {
    return !this.has('fresh') && !this.has('argument') && !this.has('late')
  }

  get isSingle(): boolean {
    return this.kind === 'builtin' || (this.members.length === 1 && this.isSettled && this.kind !== 'buffer')
  }

  get length(): number | undefined {
    const [length] = this.lengths
    return this.lengths.size === 1 && length >= 0 && !this.has('resized') ? length : undefined
  }
}

export const ofKinds = (kinds: number): Type => ({ kinds, groups: [] })
export const ofGroup = (group: Group): Type => ({ kinds: 0, groups: [group] })
export const NOTHING = ofKinds(0)
export const NUMBERS = ofKinds(is.IS_NUMBER)

export function groupsOf({ groups }: Type): readonly Group[] {
  return groups.some(({ parent }) => parent) ? [...new Set(groups.map(({ root }) => root))] : groups
}

/** It is `a` itself if that covers `b`. */
export function union(a: Type, b: Type): Type {
  const known = groupsOf(a)
  const lookup = b.groups.length > 8 ? new Set(known) : undefined
  const more = groupsOf(b).filter((each) => !(lookup?.has(each) ?? known.includes(each)))
  return more.length || b.kinds & ~a.kinds ? { kinds: a.kinds | b.kinds, groups: [...known, ...more] } : a
}

export const isOnly = ({ kinds, groups }: Type, allowed: number): boolean =>
  !groups.length && !(kinds & ~allowed)
export const isEmpty = (type: Type): boolean => isOnly(type, 0)

const LONE_KINDS = [is.IS_UNDEFINED, is.IS_NULL, is.IS_HOLE, is.IS_ACCESSOR, is.IS_OTHER]

/** Whether the type alone tells the value. */
export function isSingleValue(type: Type): boolean {
  const groups = groupsOf(type)
  return groups.length
    ? !type.kinds && groups.length === 1 && groups[0].isSingle
    : LONE_KINDS.includes(type.kinds)
}

export const idOfPath = ({ access, key, via }: Path): string => `${access} ${via ?? ''} ${key}`
