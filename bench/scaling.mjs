// Time and memory against the length of the signal, and what idle workers cost afterwards.
import { pathToFileURL } from 'node:url'
import { bundle, inOwnProcess, printTable, spread } from './tools.mjs'

export async function scaling({ rounds }) {
  const query = 'unfold&threads=2&repetition=8&state=127&frames=true&analyze=off'
  const file = pathToFileURL(await bundle('scaling', `bench/kernels/constants.ts?${query}`)).href
  const rows = ['map', 'process'].flatMap((form) =>
    [10_000, 100_000].map((frames) => {
      const runs = Array.from({ length: Math.min(rounds, 3) }, () =>
        inOwnProcess('scaling-once.mjs', { file, form, frames }),
      )
      return [
        form,
        frames,
        ...['ms', 'megabytes', 'idle'].map((key) =>
          spread(
            runs.map((run) => run[key]),
            key === 'idle' ? 1 : 0,
          ),
        ),
      ]
    }),
  )
  printTable(
    'Ten times the signal',
    ['form', 'frames', 'ms', 'peak MB', '% of a core in the next second'],
    rows,
  )
}
