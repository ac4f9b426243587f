import type { Typed } from '../values/values.ts'
import { allBytesOf, bufferOf, offsetOf, type Memory } from './buffers.ts'
import { builtinIds, builtins } from './builtins.ts'
import { isPermanent, type Census } from './census.ts'
import type { ArrayKeys } from './keys.ts'
import {
  isObject,
  isPlain,
  LOCK,
  membersOf,
  PROPERTIES,
  PROTOTYPE,
  setMembers,
  SITE,
  SLOTS,
} from './members.ts'
import type { Members } from './members.ts'
import * as format from './snapshot.ts'

/** An object as a snapshot describes it. Its members are other entries where they are objects. */
class Entry {
  members: Members = []
  /** The instance's object that is to become this one, or at first the one that is in its place. */
  object: object | undefined
  /** No other object will do. */
  isBound = false
  /** For memory: the first entry on the same buffer, the offset in bytes, and the content. */
  owner: Entry | undefined
  offset = 0
  content: Typed | Uint8Array<ArrayBufferLike> | undefined
  buffer: ArrayBufferLike | undefined

  /** The built-in prototype that its own chain ends in. */
  get base(): object | null {
    const prototype = this.members[PROTOTYPE]
    if (prototype instanceof Entry) return prototype.base
    // One that no call changes is no entry, but may still be the kernel's own.
    let base = prototype as object | null
    while (base && !builtinIds.has(base)) base = Object.getPrototypeOf(base) as object | null
    return base
  }

  /** A built-in constructor that makes its like. */
  get type(): new (...args: unknown[]) => object {
    const { base, members } = this
    const hasConstructor = members.includes('constructor', members[PROPERTIES] as number)
    return (hasConstructor || isPlain(base) ? Object : base!.constructor) as never
  }
}

function parse(words: format.Snapshot, { named }: Census): Entry[] {
  const entries = Array.from({ length: words[format.OBJECTS] }, () => new Entry())
  let at = format.HEADER
  const take = (count: number): Typed => words.subarray(at, (at += count))
  let bytesAt = words[format.BYTES]
  const takeBytes = (count: number): Uint8Array<ArrayBufferLike> =>
    format.bytesOf(words.subarray(bytesAt, (bytesAt += Math.ceil(count / 8)))).subarray(0, count)
  const value = (tag: number, word: number): unknown => {
    if (tag === format.NUMBER) return word
    if (tag === format.OBJECT) return entries[word]
    if (tag === format.FIXED) return word < 0 ? builtins.get(word) : named[word]
    if (tag === format.LITERAL) return format.LITERALS[word]
    const text = Array.from(take(word), (unit) => String.fromCharCode(unit)).join('')
    return tag === format.STRING ? text : BigInt(text)
  }
  for (const entry of entries) {
    entry.object = named[words[at++]] as object | undefined
    entry.isBound = !!entry.object
    for (const count = words[at++]; entry.members.length < count;) {
      const [tag, word] = [words[at++], words[at++]]
      if (tag !== format.NUMBERS) entry.members.push(value(tag, word))
      else for (const number of take(word)) entry.members.push(number)
    }
  }
  for (const entry of entries) {
    const { type } = entry
    if (!('BYTES_PER_ELEMENT' in type || /^(ArrayBuffer|DataView)$/.test(type.name))) continue
    const owner = (entry.owner = entries[words[at++]] as Entry | undefined)
    if (!owner) {
      const length = words[at++]
      const { BYTES_PER_ELEMENT: size, name } = type as Float64ArrayConstructor
      entry.content = name.startsWith('Float') ? take(length) : takeBytes(length * size)
      continue
    }
    entry.offset = words[at++]
    if (entry.isBound) owner.buffer = bufferOf(entry.object!)
    if (owner === entry) entry.content = takeBytes(words[at++])
  }
  return entries
}

/** Finds or makes an object for each entry, and changes none. Returns false if one cannot be had. */
function bind(entries: Entry[], census: Census, keys: ArrayKeys): boolean {
  const used = new Set<unknown>()
  const permanent: [held: unknown, wanted: unknown][] = []
  for (const entry of entries) {
    const { members, type, owner } = entry
    const had = entry.object && membersOf(entry.object, keys)
    const old = entry.object!
    const isFree = entry.isBound || !(used.has(old) || census.ids.has(old) || had?.[LOCK] !== 0)
    const prototype = members[PROTOTYPE]
    let fits =
      had &&
      isFree &&
      had[SITE] === members[SITE] &&
      (entry.isBound || prototype instanceof Entry
        ? old instanceof type || !entry.base
        : had[PROTOTYPE] === prototype) &&
      (!(old instanceof RegExp) || had[SLOTS] === members[SLOTS])
    const slots = members.slice(SLOTS, members[PROPERTIES] as number)
    if (owner || entry.content) {
      fits &&= had![SLOTS] === slots[0]
      const buffer = fits ? bufferOf(old) : undefined
      const isSpare = !!buffer && (entry.isBound || !(used.has(buffer) || census.fixed.has(buffer)))
      if (owner) {
        const bytes = owner.content!.length
        owner.buffer ??= isSpare && buffer.byteLength === bytes ? buffer : new ArrayBuffer(bytes)
        if (owner.buffer.byteLength !== bytes) return false
        fits = buffer === owner.buffer && offsetOf(old as Memory) === entry.offset
        slots.unshift(owner.buffer, entry.offset)
      } else fits = isSpare && (entry.isBound || buffer.byteLength === (old as Memory).byteLength)
      if (!fits) entry.object = type === (ArrayBuffer as unknown) ? owner!.buffer : new type(...slots)
      used.add(bufferOf(entry.object!))
    } else if (!fits) {
      if (members[SITE] !== undefined) return false
      entry.object = new type()
    }
    used.add(entry.object)
    if (!fits) continue
    members.forEach((member, i) => {
      const held = had![i]
      // An array or a collection may have fewer slots than it is to get.
      const isSlot = i >= SLOTS && i < (members[PROPERTIES] as number) && i < (had![PROPERTIES] as number)
      const isFixed = isSlot && isPermanent(old, had!, i)
      if (isFixed) permanent.push([held, member])
      if (!(member instanceof Entry) || member.isBound || !isObject(held) || builtinIds.has(held)) return
      // What is in its place is kept where it can be, as compiled code relies on its layout.
      if (isFixed || !member.object) Object.assign(member, { object: held, isBound: isFixed })
    })
  }
  return permanent.every(([held, wanted]) => Object.is(held, resolve(wanted)))
}

const resolve = (member: unknown): unknown => (member instanceof Entry ? member.object : member)

/** Gives an instance the state of a snapshot. Where it returns false, it has changed nothing. */
export function load(snapshot: format.Snapshot, census: Census, keys: ArrayKeys): boolean {
  if (snapshot[format.FLAGS] & format.HIDDEN) return false
  const entries = parse(snapshot, census)
  // A table may be where the snapshot has another object. No later one would show that it was overwritten.
  const isConstant = ({ object }: Entry): boolean =>
    census.fixed.has(object) || census.fixed.has(bufferOf(object!))
  if (!bind(entries, census, keys) || entries.some(isConstant)) return false
  // A buffer that has properties is an entry, and gets them back.
  for (const { object } of entries)
    if (ArrayBuffer.isView(object))
      for (const key of Reflect.ownKeys(object.buffer)) Reflect.deleteProperty(object.buffer, key)
  for (const { object, members, owner, content } of entries) {
    setMembers(object!, members.map(resolve), keys)
    if (!content?.length) continue
    const array = object as Typed
    const target = owner
      ? allBytesOf(owner.buffer!)
      : content instanceof Uint8Array
        ? format.bytesOf(array)
        : array
    target.set(content)
  }
  return true
}
