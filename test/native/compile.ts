// The compiler without the build around it.
import { setFlagsFromString } from 'node:v8'
import { compileKernel } from '../../src/analysis/native/index.ts'
import { expose } from '../../src/compile/state/expose.ts'
import { hooks } from '../../src/runtime/state/hooks.ts'
import { makeVisible, textOf } from '../support/visible.ts'

/** V8 optimises only what has run for long, so a short test would never meet the code that users run. */
export const optimiseAtOnce = (isOn: boolean) => setFlagsFromString(isOn ? '--no-liftoff' : '--liftoff')
optimiseAtOnce(true)

/** `body` is a module's text that ends by returning the kernel. The compiler decides what pays, and validates each pass. */
export const compileChosen = (body: string, args: (frame: number) => unknown[], policy = {}) =>
  compileText(textOf(body), { at: args }, policy)

export async function compileText(text, examples, policy = {}) {
  const { result, runs } = await compileKernel(text, examples, () => {}, { validates: true, ...policy })
  const { module, sites } = runs.source
  const factoryOf = (needs, showsAll) => (0, eval)(expose(module, sites, needs, showsAll).toString())
  const nothing = { sites: [], scopes: [], insertions: [] }
  /** With `showsAll`, as a lane has them. */
  const instantiate = (showsAll = false) => {
    let compiled
    hooks.onCompiled = (instance) => (compiled = instance)
    const native = factoryOf(result.needs ?? nothing, showsAll)(text.data, hooks)
    hooks.onCompiled = undefined
    // The clock has no say here.
    const { residents = [] } = Object.assign(compiled ?? {}, { race: undefined })
    const ledgers = residents.map(({ ledger }) =>
      Object.assign(ledger, { isForced: !!policy.isForced, onDoubt: undefined }),
    )
    return { plain: factoryOf(nothing, showsAll)(text.data, hooks), native, residents, ledgers }
  }
  return { ...result, ...instantiate(), instantiate, exposed: async () => (await makeVisible(text)).program }
}

/** Compiles whether or not that pays. `trips` overrides what the examples show of each loop. */
export const compileForced = (body: string, args: (frame: number) => unknown[], trips?: number) =>
  compileChosen(body, args, { isForced: true, trips })

/** How many runs of compiled code have ended, and how many were handed back, while `work` ran. */
export function runsIn(ledgers, work: () => unknown) {
  const count = (key: string) => ledgers.reduce((sum, ledger) => sum + ledger[key], 0)
  const before = [count('runs'), count('failures')]
  work()
  return { ended: count('runs') - before[0], handedBack: count('failures') - before[1] }
}
