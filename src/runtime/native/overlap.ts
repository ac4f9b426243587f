// Views of one buffer get copies of their own in the memory. That is right unless they overlap and one is written.
import { ArrayBuffer, Map } from './globals.ts'
import type { Twin } from './image.ts'

/** From so many twins on, they are sorted by buffer first. */
const MANY = 48

function overlap({ content: a }: Twin, { content: b }: Twin): boolean {
  return (
    a.buffer === b.buffer &&
    a.byteOffset < b.byteOffset + b.byteLength &&
    b.byteOffset < a.byteOffset + a.byteLength
  )
}

function overlapAmong(twins: Twin[], count: number): boolean {
  for (let i = 0; i < count; i++) {
    if (twins[i].layout.kind !== 'buffer' || !twins[i].layout.isWritten) continue
    for (let j = 0; j < count; j++)
      if (i !== j && twins[j].layout.kind === 'buffer' && overlap(twins[i], twins[j])) return true
  }
  return false
}

/** Shared memory counts too, where it is written or `isState`: another thread may use it, and two buffers may be one. */
export function mayOverlap(twins: Twin[], count: number, isState: boolean): boolean {
  let isAnyWritten = false
  for (let i = 0; i < count; i++) {
    const { layout, content } = twins[i]
    if (layout.kind !== 'buffer' || !(isState || layout.isWritten)) continue
    if (!(content.buffer instanceof ArrayBuffer)) return true
    isAnyWritten ||= !!layout.isWritten
  }
  if (!isAnyWritten || count < MANY) return isAnyWritten && overlapAmong(twins, count)
  const byBuffer = new Map<unknown, Twin[]>()
  for (const twin of twins.slice(0, count)) {
    const buffer = twin.layout.kind === 'buffer' && twin.content.buffer
    if (buffer) (byBuffer.get(buffer) ?? byBuffer.set(buffer, []).get(buffer)!).push(twin)
  }
  return [...byBuffer.values()].some((each) => overlapAmong(each, each.length))
}
