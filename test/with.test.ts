// mt.with(options).
import { beforeAll, describe, expect, test, vi } from 'vitest'
import { catchWarnings, collect, given, outputsOf, thrownBy, unfoldSource } from './support/kernels.ts'

const ECHO = `const last = []
  export default (channels, gain = 1) => channels.map((x, c) => x.map((v) => { const y = v + gain * (last[c] ?? 0); last[c] = v; return y }))
  export const args = [[0, 1].map(() => new Float64Array(8).fill(1)), 1]`
const same = (example: string) =>
  unfoldSource(
    `export default (x) => x\nexport const args = [${example}]`,
    'threads=2&state=0&frames=true&analyze=off&native=false',
  )

let echo, floats
beforeAll(async () => {
  echo = await unfoldSource(ECHO, 'threads=2&analyze=off&native=false')
  floats = (await same('new Float64Array(4)')).mt
})

const ramp = (from: number, length: number) => Float64Array.from({ length }, (_, n) => from + n)
const stereo = (from: number, length: number) => [ramp(from, length), ramp(-1000 + from, length)]
const bytes = (...values: number[]) => Uint8Array.from(values)
const flat = (outputs) => outputs.flatMap((each) => [...each])
const expected = async (calls: unknown[][]) => outputsOf(await echo.plain(), calls)

/** What a stream has delivered, and how it has failed. */
async function untilFailure(outputs) {
  const all = []
  try {
    for await (const each of outputs) all.push(each)
  } catch (error) {
    return [all, error]
  }
  return [all]
}

describe('frames', () => {
  test('are gathered from chunks of any length, whose buffer the source uses again', async () => {
    function* chunks() {
      const buffers = stereo(0, 20)
      let at = 0
      for (const length of [1, 0, 3, 20, 2, 5, 1]) {
        stereo((at += length) - length, length).forEach((each, c) => buffers[c].set(each))
        yield buffers.map((each) => each.subarray(0, length))
      }
    }
    const frames = [0, 5, 10, 15, 20, 25].map((at) => [stereo(at, 5), 2])
    const outputs = await collect(echo.mt.with({ frameSize: 5 }).map(chunks(), 2))
    expect(outputs).toEqual(await expected([...frames, [stereo(30, 2), 2]]))
  })

  test('of process have the given size, and args has each one in turn', async () => {
    const args = vi.fn((frame) => [frame])
    const frames = await expected([
      [stereo(0, 3), 0],
      [stereo(3, 3), 1],
      [stereo(6, 1), 2],
    ])
    const result = await echo.mt.with({ frameSize: 3, args }).process(stereo(0, 7))
    expect(result.map((each) => [...each])).toEqual([0, 1].map((c) => flat(frames.map((each) => each[c]))))
    expect(args.mock.calls).toEqual([[0], [1], [2]])
  })

  test('before a chunk of another type are delivered', async () => {
    const [outputs, error] = await untilFailure(
      floats.with({ frameSize: 2 }).map([ramp(0, 3), Float32Array.of(3)]),
    )
    expect([flat(outputs), error.code]).toEqual([[0, 1, 2], 'BAD_ARGUMENT'])
  })

  test('are read no further ahead than readAhead, and in blocks of that order', async () => {
    let [read, most] = [0, 0]
    const outputs = []
    function* chunks() {
      for (; read < 3000; read++) yield stereo(8 * read, 8)
    }
    for await (const each of echo.mt.with({ readAhead: 8 * 400 }).map(chunks()))
      most = Math.max(most, read - outputs.push(each))
    expect(outputs).toEqual(await expected(Array.from({ length: 3000 }, (_, i) => [stereo(8 * i, 8)])))
    expect(most).toBeLessThanOrEqual(400)
  })
})

describe('bytes', () => {
  // The least value, silence, and a half of full scale.
  test.each([
    ['u8', [0, 128, 192]],
    ['s16le', [0, 128, 0, 0, 0, 64]],
    ['s24le', [0, 0, 128, 0, 0, 0, 0, 0, 64]],
    ['s32le', [0, 0, 0, 128, 0, 0, 0, 0, 0, 0, 0, 64]],
    ['f32le', [0, 0, 128, 191, 0, 0, 0, 0, 0, 0, 0, 63]],
    ['f64le', [0, 0, 0, 0, 0, 0, 240, 191, ...Array(14).fill(0), 224, 63]],
  ])('of %s are read one by one, and written', async (format, values) => {
    const chunks = values.map((each) => bytes(each))
    expect(flat(await collect(floats.with({ input: { format } }).map(chunks)))).toEqual([-1, 0, 0.5])
    expect([...(await floats.with({ output: { format } }).process(Float64Array.of(-1, 0, 0.5)))]).toEqual(
      values,
    )
  })

  test('are rounded and clipped', async () => {
    const samples = Float64Array.of(1, -2, NaN, Infinity, 0.5 / 32768, 1.5 / 32768, -0.6 / 32768)
    const { buffer } = await floats.with({ output: { format: 's16le' } }).process(samples)
    expect([...new Int16Array(buffer)]).toEqual([32767, -32768, 0, 32767, 0, 2, -1])
  })

  test('of several channels go through a web stream', async () => {
    const options = { input: { format: 'f64le', channels: 3 }, output: { format: 'f32le' } }
    const source = ReadableStream.from([ramp(1, 6).buffer])
    const [{ buffer }] = await collect(source.pipeThrough(echo.mt.with(options).stream(10)))
    expect([...new Float32Array(buffer)]).toEqual([1, 2, 3, 14, 25, 36])
  })

  test.each([
    ['new Int16Array(4)', 1, Int16Array.of(-2, 300)],
    ['[0, 0, 0, 0]', 1, [-2 / 32768, 300 / 32768]],
    [
      '{ re: new Int32Array(4), im: new Int32Array(4) }',
      2,
      { re: Int32Array.of(-2), im: Int32Array.of(300) },
    ],
  ])('come as the examples do: %s', async (example, channels, frame) => {
    const { mt } = await same(example)
    const chunks = [bytes(254, 255, 44, 1)]
    expect(await collect(mt.with({ input: { format: 's16le', channels } }).map(chunks))).toEqual([frame])
    if (example.includes('Int'))
      expect(thrownBy(() => mt.with({ input: { format: 'f32le', channels } })).message).toMatch(
        /cannot hold f32le/,
      )
    mt.close()
  })

  test('that end within a sample are an error, after the whole ones', async () => {
    const forms = floats.with({ input: { format: 's16le' }, frameSize: 2 })
    const [outputs, error] = await untilFailure(forms.map([bytes(0, 64, 0, 32, 0, 16, 9)]))
    expect([flat(outputs), error.message]).toEqual([
      [0.5, 0.25, 0.125],
      expect.stringMatching(/ends 1 of 2 bytes into a sample/),
    ])
    await expect(forms.process(bytes(0, 64, 9))).rejects.toMatchObject({ code: 'BAD_ARGUMENT' })
  })

  test('cannot be made of an output that is no samples', async () => {
    const { mt } = await unfoldSource('export default (x) => ({ peak: x[0] })', given(0))
    const [, error] = await untilFailure(mt.with({ output: { format: 'u8' } }).map([ramp(0, 4)]))
    expect(error).toMatchObject({ code: 'BAD_OPTION', frame: 0 })
    mt.close()
  })
})

describe('an abort', () => {
  const reason = new Error('enough')

  test.each([[{}], [{ frameSize: 4 }]])('closes a source that is stuck, with %o', async (options) => {
    const [stop, close] = [new AbortController(), vi.fn(() => new Promise(() => {}))]
    const next = () => (queueMicrotask(() => stop.abort(reason)), new Promise(() => {}))
    const source = { [Symbol.asyncIterator]: () => ({ next, return: close }) }
    expect(await untilFailure(floats.with({ ...options, signal: stop.signal }).map(source))).toEqual([
      [],
      reason,
    ])
    expect(close).toHaveBeenCalledOnce()
  })

  test('closes the source while nothing reads, and no output follows it', async () => {
    const [stop, close] = [new AbortController(), vi.fn(() => ({ done: true }))]
    const source = { [Symbol.iterator]: () => ({ next: () => ({ value: ramp(0, 4) }), return: close }) }
    const outputs = floats.with({ signal: stop.signal }).map(source)
    await outputs.next()
    stop.abort(reason)
    expect(close).toHaveBeenCalledOnce()
    await expect(outputs.next()).rejects.toBe(reason)
  })

  test('stops process, and the instance goes on', async () => {
    const stop = new AbortController()
    const args = vi.fn((frame) => (frame === 9 && stop.abort(reason), []))
    const forms = floats.with({ signal: stop.signal, args })
    await expect(forms.process(ramp(0, 4000))).rejects.toBe(reason)
    await expect(forms.process(ramp(0, 4000))).rejects.toBe(reason)
    expect(await floats.process(ramp(0, 9))).toEqual(ramp(0, 9))
    expect(args).toHaveBeenCalledTimes(10)
  })

  test('fails both sides of a web stream', async () => {
    const stop = new AbortController()
    const { readable, writable } = floats.with({ signal: stop.signal }).stream()
    const [reader, writer] = [readable.getReader(), writable.getWriter()]
    await Promise.all([writer.write(ramp(0, 4)), reader.read()])
    stop.abort(reason)
    expect((await Promise.allSettled([reader.read(), writer.closed])).map((each) => each.reason)).toEqual([
      reason,
      reason,
    ])
  })
})

test('progress comes as time passes, and at the end', async () => {
  const onProgress = vi.fn()
  async function* slow() {
    await new Promise((resolve) => setTimeout(resolve, 120))
    yield* [ramp(0, 4), ramp(0, 4)]
  }
  await collect(floats.with({ onProgress }).map(slow()))
  expect([onProgress.mock.calls[0], onProgress.mock.lastCall]).toEqual(
    [1, 2].map((frames) => [{ frames, total: undefined }]),
  )
  await floats.with({ onProgress }).process(ramp(0, 9))
  expect(onProgress).toHaveBeenLastCalledWith({ frames: 3, total: 3 })
})

test.each([
  [undefined, /takes an object/],
  [{ readahead: 9 }, /no option readahead.*readAhead/],
  [{ frameSize: 0.5 }, /frameSize cannot be 0.5. Use a whole number/],
  [{ signal: new AbortController() }, /Use an AbortSignal/],
  [{ input: 's16le' }, /input cannot be s16le. Use an object/],
  [{ output: { format: 'mp3' } }, /output.format cannot be mp3. Use u8, s16le/],
  [{ input: { format: 'u8', channels: 2 } }, /input.channels is 2, but the kernel takes 1/],
])('the options %o are refused', (options, message) => {
  expect(thrownBy(() => floats.with(options))).toMatchObject({
    code: 'BAD_OPTION',
    message: expect.stringMatching(message),
  })
})

test('args may fill one array anew, also while several calls of process wait for their turn', async () => {
  const { mt } = await unfoldSource(
    'export default (x, gain) => x.map((v) => v * gain[0])\nexport const args = [new Float64Array(1), [1]]',
    given(0),
  )
  const gain = [0]
  const { process } = mt.with({ args: (frame) => [gain.fill(frame + 1)] })
  const results = await Promise.all(Array.from({ length: 8 }, () => process(new Float64Array(50).fill(1))))
  expect(results).toEqual(new Array(8).fill(ramp(1, 50)))
})

test('a hole in a chunk is a sample', async () => {
  const { mt } = await same('[1, 2]')
  const chunk = Object.assign(new Array(3), [1])
  const frames = await collect(mt.with({ frameSize: 4 }).map([chunk, chunk]))
  expect(frames.map(({ length }) => length)).toEqual([4, 2])
})

test('process refuses a signal of objects where a frame is a list of them, and takes a list of such frames', async () => {
  const { mt } = await unfoldSource(
    'export default (x) => x.length\nexport const args = [[{ re: 1 }, { re: 2 }]]',
    'threads=2&analyze=off&native=false',
  )
  const frame = [{ re: 1 }, { re: 2 }]
  await expect(mt.process(frame)).rejects.toMatchObject({ code: 'BAD_ARGUMENT' })
  expect(await mt.process([frame, frame])).toEqual([2, 2])
})

test.each([7, 9])('process warns that a second signal of %i samples for 8 is not cut', async (length) => {
  const { mt } = await unfoldSource(
    'export default (x, y) => x.map((v, n) => v + y[n])\nexport const args = [new Float64Array(2), new Float64Array(2)]',
    given(0),
  )
  const warnings = catchWarnings()
  await mt.process(ramp(1, 8), ramp(1, 3))
  expect(warnings).toEqual([])
  await mt.process(ramp(1, 8), ramp(1, length))
  expect(warnings).toEqual([
    expect.stringMatching(`argument 2 has ${length} samples.*each frame gets all of it`),
  ])
})

test('process refuses a further list of objects that is as long as the signal', async () => {
  const { mt } = await unfoldSource(
    'export default (x, notes) => x.map((v, n) => v * notes[n].gain)\nexport const args = [new Float64Array(2), [{ gain: 1 }, { gain: 2 }]]',
    given(0),
  )
  const notes = [1, 2, 3, 4].map((gain) => ({ gain }))
  await expect(mt.process(ramp(1, 4), notes)).rejects.toThrow(/argument 2 is as long as the signal/)
})
