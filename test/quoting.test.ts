import { describe, expect, test } from 'vitest'
import { given, thrownBy, unfoldSource } from './support/kernels.ts'

describe('an error stays short, with its cause and its place,', () => {
  const KERNEL = 'export default (x: number) => x'
  test.each([
    [
      'a data URL',
      `throw new Error('cannot open data:' + 'A'.repeat(30000) + ' at all')\n${KERNEL}`,
      /threw while loading: cannot open data:A+….*A at all \(.*kernel\.ts:1\)/,
    ],
    [
      'many words',
      "export default (x: number) => { throw new Error('bad: ' + 'one more '.repeat(9000)) }",
      /threw "bad: one more.*\(.*kernel\.ts:1\)"[^]*export const args/,
    ],
    [
      'a specifier',
      `import f from '${'long'.repeat(5000)}'\nexport default f`,
      /imports long.*cannot be found/,
    ],
  ])('when it quotes %s', async (_, source, expected) => {
    const { message } = await unfoldSource(source).catch((error) => error)
    expect(message).toMatch(expected)
    expect(message.length).toBeLessThan(3000)
  })

  test('at run time, where the cause has the whole text', async () => {
    const source = "export default (n: number) => { if (n > 9) throw new Error('no '.repeat(n)); return n }"
    const { mt } = await unfoldSource(source, given(0))
    const { message, cause } = thrownBy(() => [mt(9000), mt.flush()]) as Error
    expect(message).toMatch(/frame 0: the kernel threw: no no .*\[\d+ characters\]/)
    expect(message.length).toBeLessThan(1200)
    expect((cause as Error).message).toBe('no '.repeat(9000))
    mt.close()
  })
})
