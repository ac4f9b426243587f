// Generated modules equal their plain function across seams, or else their state counts as hidden.
import { expect, test } from 'vitest'
import { Random } from '../../src/kernel/random.ts'
import { makeVisible, textOf } from '../support/visible.ts'
import { CONTAINERS, moduleOf, partOf } from './generator.ts'
import { framesFor, outputsAcrossSeams, plainOutputs } from './seams.ts'

const IS_LONG = import.meta.env.MODE === 'long'
const SEED = Number(process.env.UNFOLD_SEED ?? 1)
/** For each way to write to each container. */
const ROUNDS = IS_LONG ? Number(process.env.UNFOLD_ROUNDS ?? 100) : 2

/** Nothing can show these, so they must be refused, or never meet. */
const HIDDEN = /built-in|generator|another|^a private method|accessor/

test.each(Object.keys(CONTAINERS))('%s', async (name) => {
  const random = new Random(SEED + Object.keys(CONTAINERS).indexOf(name) * 1000)
  const ways = CONTAINERS[name][2].length
  const seams = { held: 0, failed: 0 }
  for (let round = 0; round < Math.max(8, ROUNDS * ways); round++) {
    // Most have one part, as what is not understood of another could make this one's state count as changed.
    const parts = [partOf(random, name, round % ways), ...(random.below(4) ? [] : [partOf(random)])]
    const source = `${moduleOf(parts, round)}\nreturn kernel`
    const { leak, create, createPlain } = await makeVisible(textOf(source))
    if (leak) continue
    const frames = framesFor(parts.length, round)
    const { outputs, held, failed } = outputsAcrossSeams(create, frames, random.below(3))
    expect(outputs, source).toEqual(plainOutputs(createPlain(), frames))
    seams.held += held
    seams.failed += failed
  }
  if (!HIDDEN.test(name)) expect(Math.min(seams.held, seams.failed)).toBeGreaterThan(0)
})
