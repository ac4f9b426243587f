import { expect, test } from 'vitest'
import { apply, number, transform, when } from '../../src/compile/native/ir/nodes.ts'
import { Random } from '../../src/kernel/random.ts'
import { RESIDENT } from '../../src/runtime/state/hooks.ts'
import { isSameState } from '../../src/runtime/state/snapshot.ts'
import { State } from '../../src/runtime/state/state.ts'
import { compileChosen, runsIn } from './compile.ts'
import { ModuleGenerator } from './modules.ts'
import { firstDifference, outcomeOf } from './outcome.ts'

const BATCH = 60
const MODULES = import.meta.env.MODE === 'long' ? 50 * BATCH : BATCH
const FIRST = +(process.env.UNFOLD_SEED ?? 1)
const CALLS = 40

/** Two doubles that the runtime leaves free: the check that is to fail once, and how often it holds before. */
const [CHOSEN, PATIENCE] = [2, 3]
const region = { name: 'switch' }
const read = (index) => ({ op: 'field', args: [number(8 * index)], value: 0, element: 'Float64', region })
const write = (index, value) => ({
  kind: 'store',
  value: { ...read(index), op: 'setField', args: [number(8 * index), value] },
})

/** Gives each check a way to be made to fail. */
function failing(counter: { checks: number }) {
  const fail = [write(CHOSEN, number(0)), { kind: 'check', value: number(0), bailout: 'check' }]
  const wait = [write(PATIENCE, apply('sub', read(PATIENCE), number(1)))]
  return (statements) =>
    transform(statements, (each) =>
      each.kind === 'check'
        ? [
            when(apply('eq', read(CHOSEN), number(++counter.checks)), [when(read(PATIENCE), wait, fail)]),
            each,
          ]
        : each,
    )
}

/** What a caller may do with all that it has passed and got, the same on both sides. */
function meddle(random: Random, histories, args) {
  const at = random.below(histories[0].length || 1)
  const choice = random.below(8)
  histories.forEach((history, side) => {
    const { result, args: [x, list, options] = [] } = history[at] ?? {}
    if (choice === 0 && x) [x[0], list[0], options.re] = [7, 8, 9]
    if (choice === 1 && typeof result === 'object' && result?.length)
      result[0] = ArrayBuffer.isView(result[0]) ? result[0].fill(4) : 5
    if (choice === 2 && x) args[side][0] = x
    if (choice === 3 && result instanceof Float64Array && result.length < 50) args[side][0] = result
  })
}

async function compare(seed: number, seen) {
  const random = new Random(seed)
  const generator = new ModuleGenerator(random)
  const source = generator.module(seed % 5 === 0, seed % 3 === 0)
  const examples = Array.from({ length: 16 }, () => generator.args(0, false))
  const counter = { checks: 0 }
  const instrument = seed % 2 ? failing(counter) : undefined
  const fail = (what: string) =>
    expect.fail(`seed ${seed}: ${what}\n${source.slice(source.lastIndexOf('\nreturn function'))}`)
  const { compiled, needs, instantiate, exposed } = await compileChosen(source, (frame) => examples[frame], {
    isForced: true,
    instrument,
  }).catch(({ stack }) => fail(stack))
  if (!needs) return
  seen[compiled.whole ? 'whole' : 'parts']++
  const { plain, native, ledgers, residents } = instantiate(true)
  const program = await exposed()
  const states = [plain, native].map((kernel) => new State(kernel, program, { counters: [] }, []))
  native[Symbol.for(RESIDENT)].isPrivate = false
  let tripped = false
  for (const { loaded } of residents) {
    const { entry, memory } = loaded
    // A call that fails for another reason must not leave the switch on for the calls that are then replayed.
    loaded.entry = (address) => {
      const chosen = memory.doubles[CHOSEN]
      const outcome = entry(address)
      tripped ||= !!chosen && !memory.doubles[CHOSEN]
      if (outcome) memory.doubles[CHOSEN] = 0
      return outcome
    }
  }
  const histories = [[], []]
  for (let call = 0; call < CALLS + counter.checks; call++) {
    const given = generator.args(call % 8 === 7 ? 0.2 : 0)
    const args = [0, 1].map(() => structuredClone(given))
    if (seed % 4 < 2) meddle(random, histories, args)
    const switches = residents[0].loaded.memory.doubles
    switches.set([Math.max(0, 1 + call - CALLS), random.pick([0, 0, 1, 3])], CHOSEN)
    tripped = false
    const { ended } = runsIn(ledgers, () => {
      for (const [side, kernel] of [plain, native].entries())
        histories[side].push(outcomeOf(kernel, args[side], false))
    })
    if (call >= CALLS) seen.forced += +tripped
    else {
      seen.calls++
      seen.native += +(ended > 0)
    }
    switches[CHOSEN] = 0
    for (const history of histories) if (history.length > 6) history.shift()
    const difference = firstDifference(...histories)
    if (difference) fail(`call ${call}: ${difference}`)
    const captured = call % 5 === 4 && states.map((each) => each.capture())
    if (captured && !isSameState(...captured))
      fail(`the state after call ${call}: ${firstDifference(...captured)}`)
  }
}

const batches = Array.from({ length: MODULES / BATCH }, (_, i) => FIRST + i * BATCH)

test.each(batches)(
  'compiled modules do what their source does, wherever they are handed back, from seed %i',
  async (first) => {
    const seen = { whole: 0, parts: 0, calls: 0, native: 0, forced: 0 }
    for (let seed = first; seed < first + BATCH; seed++) {
      // A batch takes longer than a test may block its thread, on a busy machine.
      await new Promise(setImmediate)
      await compare(seed, seen)
    }
    // Otherwise JavaScript was compared with itself.
    expect(seen.whole).toBeGreaterThan(0.7 * BATCH)
    expect(seen.parts).toBeGreaterThan(0.15 * BATCH)
    expect(seen.native).toBeGreaterThan(0.6 * seen.calls)
    expect(seen.forced).toBeGreaterThan(3 * BATCH)
  },
)
