// A WebAssembly module, assembled here so that the tests hold no binary.
const leb = (n: number): number[] => (n < 128 ? [n] : [(n & 127) | 128, ...leb(n >> 7)])
const sized = (bytes: number[]) => [...leb(bytes.length), ...bytes]
const name = (text: string) => sized([...Buffer.from(text)])

const ZERO = [0x41, 0]
const load = (word: number) => [...ZERO, 0x2b, 3, ...leb(8 * word)]
const store = (word: number, value: number[]) => [...ZERO, ...value, 0x39, 3, ...leb(8 * word)]
const [add, sub, mul] = [0xa0, 0xa1, 0xa2].map((code) => (a: number[], b: number[]) => [...a, ...b, code])

function assemble(sections: Record<number, number[]>) {
  const body = Object.entries(sections).flatMap(([id, bytes]) => [+id, ...sized(bytes)])
  return Uint8Array.from([0, 0x61, 0x73, 0x6d, 1, 0, 0, 0, ...body])
}

/** `fft()` takes 8 real doubles at word 0 and 4 twiddles at word 32, and leaves 8 complex ones at word 16. */
export function createFftModule() {
  const [OUT, TWIDDLES, TEMP] = [16, 32, 40]
  const code = [0, 4, 2, 6, 1, 5, 3, 7].flatMap((from, to) => [
    ...store(OUT + 2 * to, load(from)),
    ...store(OUT + 2 * to + 1, load(8)),
  ])
  for (const half of [1, 2, 4]) {
    for (const i of [0, 1, 2, 3, 4, 5, 6, 7].filter((each) => !(each & half))) {
      const [a, b, w] = [OUT + 2 * i, OUT + 2 * (i + half), TWIDDLES + (8 * (i % half)) / half]
      code.push(
        ...store(TEMP, sub(mul(load(b), load(w)), mul(load(b + 1), load(w + 1)))),
        ...store(TEMP + 1, add(mul(load(b), load(w + 1)), mul(load(b + 1), load(w)))),
      )
      for (const part of [0, 1]) {
        code.push(...store(b + part, sub(load(a + part), load(TEMP + part))))
        code.push(...store(a + part, add(load(a + part), load(TEMP + part))))
      }
    }
  }
  const sections = {
    1: [1, 0x60, 0, 0],
    3: [1, 0],
    5: [1, 0, 1],
    7: [2, ...name('fft'), 0, 0, ...name('memory'), 2, 0],
    10: [1, ...sized([0, ...code, 0x0b])],
  }
  return assemble(sections)
}

/** Keeps a double in a global and one in its memory, and exports neither: only a getter and a setter for each. */
export function createCounterModule() {
  const ARGUMENT = [0x20, 0]
  const bodies = [[0x23, 0], [...ARGUMENT, 0x24, 0], load(3), store(3, ARGUMENT)]
  const names = ['getGlobal', 'setGlobal', 'getMemory', 'setMemory']
  return assemble({
    1: [2, 0x60, 0, 1, 0x7c, 0x60, 1, 0x7c, 0],
    3: [4, 0, 1, 0, 1],
    5: [1, 0, 1],
    6: [1, 0x7c, 1, 0x44, ...Array(8).fill(0), 0x0b],
    7: [4, ...names.flatMap((each, i) => [...name(each), 0, i])],
    10: [4, ...bodies.flatMap((code) => sized([0, ...code, 0x0b]))],
  })
}

/** Only imports a memory, as `env.memory`. */
export const createImportingModule = () => assemble({ 2: [1, ...name('env'), ...name('memory'), 2, 0, 1] })
