const CASCADE = { kernel: 'playground/src/kernels/cascade.ts', size: 2048, overlap: 383, hasTaps: true }
const DCT = { kernel: 'playground/src/kernels/dct-peak.ts', size: 4096, overlap: 0 }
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

/** `overlap` is what a pipeline written by hand replays, in samples. Each case also runs `plain` and `ceiling`. */
export const CASES = [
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
  onRecording('meter', 'States that never meet', 'bench/kernels/meter.ts', {
    contenders: ['process', 'one lane'],
  }),
]
