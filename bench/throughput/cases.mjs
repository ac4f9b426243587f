import { readdirSync } from 'node:fs'

const CASCADE = { kernel: 'playground/src/kernels/cascade.ts', size: 2048, overlap: 383, hasTaps: true }
const DCT = { kernel: 'playground/src/kernels/dct-peak.ts', size: 4096, overlap: 0 }
const CONVERTER = { kernel: 'playground/src/kernels/down-converter.ts', size: 2048, rest: [3210] }
const SMALL = { kernel: 'bench/kernels/small.ts', size: 128, overlap: 32 }

export const POOLS = ['Piscina', 'Tinypool', 'workerpool', 'Comlink']
const ALL = ['st', 'mt', 'map', ...POOLS]

/** Recursive kernels, exactly: with no tolerance. */
const onRecording = (id, title, kernel, more) => ({
  id,
  title: `${title}, a 10-minute recording at 48 kHz`,
  kernel,
  size: 1024,
  query: '',
  frames: (600 * 48_000) / 1024,
  contenders: ['process'],
  ...more,
})

/** `overlap` is what a pipeline written by hand replays, in samples. */
const THREADS_ALONE = [
  {
    id: 'dct',
    title: 'DCT peak, repetition 1',
    ...DCT,
    query: '',
    contenders: [...ALL, 'process', 'mt-4'],
  },
  {
    id: 'cascade-1',
    title: 'FIR cascade, repetition 1',
    ...CASCADE,
    query: '',
    contenders: [...ALL, 'mt-4'],
  },
  {
    id: 'cascade-5',
    title: 'FIR cascade, repetition 5',
    ...CASCADE,
    query: '&repetition=5',
    contenders: ALL.slice(1),
  },
  {
    id: 'cascade-frames',
    title: 'FIR cascade, state in frames, repetition 5',
    ...CASCADE,
    overlap: 2048,
    query: '&repetition=5&frames=false',
    contenders: ['mt', ...POOLS],
  },
  { id: 'small-1', title: 'Small kernel, repetition 1', ...SMALL, query: '', contenders: ALL },
  {
    id: 'small-auto',
    title: 'Small kernel, repetition=auto',
    ...SMALL,
    query: '&repetition=auto',
    contenders: [...ALL.slice(1), 'process'],
  },
  {
    id: 'stereo',
    title: 'Stereo, repetition 2',
    kernel: 'bench/kernels/stereo.ts',
    size: 1024,
    overlap: 255,
    channels: 2,
    query: '&repetition=2',
    contenders: ALL,
  },
  {
    id: 'cheap',
    title: 'Too cheap to gain, repetition=auto',
    kernel: 'bench/kernels/cheap.ts',
    size: 128,
    query: '&repetition=auto',
    contenders: ['mt'],
  },
  {
    id: 'recording',
    title: 'FIR cascade, a 10-minute recording at 48 kHz',
    ...CASCADE,
    query: '',
    frames: Math.ceil((600 * 48_000) / 2048),
    contenders: ['process'],
  },
  onRecording('equaliser', 'Equaliser', 'playground/src/kernels/equaliser.ts', { channels: 2 }),
  onRecording('compressor', 'Compressor', 'bench/kernels/compressor.ts'),
  onRecording('combs', 'Comb-filter reverb', 'bench/kernels/combs.ts'),
  {
    id: 'converter',
    title: 'Down-converter, repetition=auto',
    ...CONVERTER,
    query: '&repetition=auto',
    contenders: ['mt'],
  },
  onRecording('converter-recording', 'Down-converter', '', {
    ...CONVERTER,
    frames: Math.ceil((600 * 48_000) / 2048),
  }),
  onRecording('meter', 'States that never meet', 'bench/kernels/meter.ts', {
    contenders: ['process', 'one lane'],
  }),
]

const onOneThread = (id, title, kernel, more) => ({
  id: `st-${id}`,
  title,
  kernel,
  size: 1024,
  query: '',
  contenders: ['st'],
  hasNoCeiling: true,
  ...more,
})
const own = (id, title, more) => onOneThread(id, title, `bench/kernels/${id}.ts`, more)

const everyday = (id, more) => ({
  ...onOneThread(id, `everyday/${id}.ts`, `bench/kernels/everyday/${id}.ts`, {
    type: 'Float32Array',
    ...more,
  }),
  id: `everyday-${id}`,
})

/** Each is timed on its own example inputs. */
const STYLES = readdirSync(new URL('../kernels/styles', import.meta.url)).map((file) => ({
  ...onOneThread('', `styles/${file}`, `bench/kernels/styles/${file}`, { usesExamples: true }),
  id: `style-${file.split('.')[0]}`,
}))

/** Only `st` runs, so the state is given, which skips detection. */
const packaged = (title, file, more) =>
  onOneThread('', title, `bench/kernels/packages/${file}`, { usesPackages: true, query: '&state=0', ...more })

/** Code that was written with no thought of this compiler. */
const PACKAGES = readdirSync(new URL('../kernels/packages', import.meta.url))
  .filter((file) => file.endsWith('.js'))
  .map((file) =>
    packaged(`packages/${file}`, file, {
      id: `package-${file.slice(0, -3)}`,
      usesExamples: true,
      isSloppy: file === 'dsp.js.js',
    }),
  )

/** From the first call on, with no time to warm up. */
const cold = (each, id, more) => ({
  ...each,
  id: `${id}-${each.id}`,
  contenders: ['st'],
  title: `${each.title}, ${more.firstMs ? 'its first second' : 'one call on 1.5 million samples'}`,
  ...more,
})

/** With peers, on their sources in bench/peers. */
const ported = (port, ...more) => ({ port, contenders: ['st', 'AssemblyScript', ...more, 'gcc'] })

const EVERYDAY = [
  everyday('reverb', {
    channels: 2,
    kernel: 'playground/src/kernels/freeverb.ts',
    ...ported('reverb', 'Faust'),
  }),
  everyday('spectrum'),
  everyday('bank', { channels: 64, size: 256, type: 'Float64Array', ...ported('bank') }),
  everyday('receiver', { size: 8192, type: 'Uint8Array' }),
  everyday('equaliser', { channels: 2, ...ported('equaliser', 'Faust') }),
  everyday('synth'),
  everyday('lstm'),
  everyday('compressor', { channels: 2 }),
]

const FORMS = { contenders: ['st', 'mt', 'map'], hasNoCeiling: true }
const WHOLE = ['st', 'process', 'warm st', 'warm process']
const stereo = (id, kernel, more) => ({
  ...onRecording(`pay-${id}`, id, kernel, { channels: 2, contenders: WHOLE, hasNoCeiling: true }),
  ...more,
})
const withOtherTaps = (repetition) => ({
  id: `pay-taps-${repetition}`,
  title: `FIR cascade with a line buffer and other taps than its examples', repetition ${repetition}`,
  ...CASCADE,
  kernel: 'bench/kernels/line-buffer.ts',
  hasOtherTaps: true,
  query: `&repetition=${repetition}`,
  contenders: ['st', 'mt'],
})

/** Threads against `st`. The forms are those in which threads have least to gain. */
const PAYING = [
  packaged('DCT peak on fft.js, repetition 1', 'dct-fftjs.ts', {
    id: 'pay-dct',
    size: DCT.size,
    query: '',
    contenders: ['st', 'mt'],
    hasNoCeiling: false,
  }),
  ...[1, 5].map(withOtherTaps),
  stereo('compressor', 'bench/kernels/everyday/compressor.ts', {
    contenders: [...WHOLE, 'readAhead'],
  }),
  stereo('equaliser', 'bench/kernels/everyday/equaliser.ts'),
  stereo('reverb', 'playground/src/kernels/freeverb.ts'),
  stereo('loudness', 'bench/kernels/loudness.ts'),
  stereo('meter', 'bench/kernels/meter.ts', { channels: undefined }),
  stereo('cheap', 'bench/kernels/cheap.ts', { channels: undefined }),
  ...[
    own('cheap', 'The smallest kernel', { size: 128 }),
    own('small', 'Small kernel', SMALL),
    own('readme', "The README's example"),
    own('meter', 'States that never meet', { query: '&repetition=8' }),
    ...EVERYDAY,
  ].map((each) => ({ ...each, ...FORMS, id: each.id.replace(/^\w+/, 'forms') })),
]

const COMPILED = [
  ...PAYING,
  ...EVERYDAY,
  ...STYLES,
  ...PACKAGES,
  ...EVERYDAY.map((each) => cold(each, 'first', { firstMs: 1000 })),
  ...[
    ...EVERYDAY.filter(({ id }) => !/spectrum|lstm/.test(id)),
    own('readme', "The README's example"),
    own('cheap', 'The smallest kernel'),
  ].map((each) => cold(each, 'once', { once: Math.round(1.5e6 / (each.channels ?? 1) / 8) * 8 })),
  onOneThread('cascade', 'FIR cascade', '', { ...CASCADE, ...ported('cascade') }),
  own('readme', "The README's example"),
  own('stereo', 'Stereo FIR', { channels: 2 }),
  onOneThread('reverb', 'Reverb', 'playground/src/kernels/reverb.ts', { channels: 2, size: 256 }),
  own('yin', 'YIN difference function', { size: 2048 }),
  own('decimator', 'Decimating FIR'),
  own('mel', 'Mel bank'),
  own('complex', 'Complex FIR'),
  onOneThread('dct', 'DCT peak', '', DCT),
  packaged('DCT peak on fft.js', 'dct-fftjs.ts', { id: 'st-dct-fftjs', size: DCT.size }),
  own('circular', 'FIR on a circular buffer, with %'),
  own('masked', 'FIR on a circular buffer, with a mask'),
  own('small', 'Small kernel', SMALL),
  own('cheap', 'The smallest kernel', { size: 128 }),
  own('compressor', 'Compressor'),
  own('combs', 'Comb-filter reverb'),
  onOneThread('equaliser', 'Equaliser', 'playground/src/kernels/equaliser.ts', { channels: 2 }),
  {
    id: 'native-5',
    title: 'FIR cascade, repetition 5',
    ...CASCADE,
    query: '&repetition=5',
    contenders: ['mt'],
  },
  ...THREADS_ALONE.filter(({ id }) => /recording|converter/.test(id)).map((each) => ({
    ...each,
    id: `native-${each.id}`,
  })),
]

/** Each case also runs `plain`, and `ceiling` if it has threads. */
const CASES = [
  ...COMPILED.map((each) => ({ ...each, title: `Compiled: ${each.title}`, native: true })),
  ...THREADS_ALONE.map((each) => ({ ...each, query: `${each.query}&native=false` })),
]

/** Each pattern is a regular expression for a whole id. With none, all the cases. */
export const casesMatching = (patterns) =>
  CASES.filter(({ id }) => patterns?.some((each) => new RegExp(`^${each}$`).test(id)) ?? true)
