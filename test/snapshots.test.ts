// A repair depends on this: any instance can take on a state, unless its snapshot says that it cannot.
import { expect, test } from 'vitest'
import { Exposure } from '../src/compile/state/index.ts'
import { Random } from '../src/kernel/random.ts'
import { hooks } from '../src/runtime/state/hooks.ts'
import { FLAGS, HIDDEN, LOCAL } from '../src/runtime/state/snapshot.ts'
import { State } from '../src/runtime/state/state.ts'
import { PLACES } from './support/hiding.ts'

const places = Object.entries(PLACES).filter(([name]) => !name.includes('WebAssembly'))

test.each(places)('a state in %s can be loaded, whatever the instance has been through', (_, code) => {
  const source = `function (unfoldData) { "use strict";\n${code};\nreturn (v) => (v && set$(v), get$())\n}`
  const text = new Exposure({ name: 'kernel', source, data: [], files: [], lines: [] }).program()
  const random = new Random(1)
  const inputs = (most: number) => Array.from({ length: random.below(most) }, () => random.below(8))
  const after = (past: number[]) => {
    const kernel = (0, eval)(`(${text.source})`)([], hooks)
    const state = new State(kernel, text, { counters: [] }, [])
    past.forEach((v) => kernel(v))
    return { kernel, state }
  }
  for (let round = 0; round < 30; round++) {
    const [past, otherPast, future] = [inputs(12), inputs(round % 2 ? 12 : 1), [0, ...inputs(6)]]
    const snapshot = after(past).state.capture()
    const other = after(otherPast)
    const isLoaded = other.state.load(snapshot)
    if (!isLoaded && snapshot[FLAGS] & (LOCAL | HIDDEN)) continue
    expect(isLoaded, `after ${past}, into one after ${otherPast}`).toBe(true)
    const plain = (0, eval)(`(${source})`)([])
    const expected = [...past, ...future].map((v) => plain(v)).slice(past.length)
    expect(future.map((v) => other.kernel(v))).toEqual(expected)
  }
})
