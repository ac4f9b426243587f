// A kernel for each DSP package that check-libraries.mjs tries. Each takes a frame of 480 samples from -1 to 1.
const PCM = 'Int16Array.from(x, (v) => 20000 * v)'

/** By `name@version`. */
export const KERNELS = {
  'dsp.js@1.0.1': `import dsp from 'dsp.js'
    const fft = new dsp.FFT(256, 48000)
    const filter = new dsp.IIRFilter(dsp.DSP.LOWPASS, 4000, 1, 48000)
    const delay = new dsp.MultiDelay(2000, 300, 0.8, 0.5)
    export default (x) => {
      filter.process(x)
      fft.forward(delay.process(x).subarray(0, 256))
      return fft.spectrum
    }`,

  '@echogarden/fvad-wasm@0.2.0': `import create from '@echogarden/fvad-wasm'
    const m = await create()
    const vad = m._fvad_new()
    m._fvad_set_sample_rate(vad, 16000)
    m._fvad_set_mode(vad, 3)
    const at = m._malloc(960)
    export default (x) => {
      m.HEAP16.set(${PCM}, at / 2)
      return m._fvad_process(vad, at, 480)
    }`,

  'essentia.js@0.1.3': `import library from 'essentia.js'
    const essentia = new library.Essentia(library.EssentiaWASM)
    export default (x) => {
      const vector = essentia.arrayToVector(x)
      const result = [essentia.RMS(vector).rms, essentia.ZeroCrossingRate(vector).zeroCrossingRate]
      vector.delete()
      return result
    }`,

  'kissfft-js@0.1.8': `import kiss from 'kissfft-js'
    const fft = new kiss.FFTR(480)
    export default (x) => fft.forward(x).slice()`,

  '@breezystack/lamejs@1.2.7': `import { Mp3Encoder } from '@breezystack/lamejs'
    const encoder = new Mp3Encoder(1, 48000, 128)
    export default (x) => encoder.encodeBuffer(${PCM})`,

  '@jitsi/rnnoise-wasm@0.2.1': `import { createRNNWasmModuleSync } from '@jitsi/rnnoise-wasm'
    const m = createRNNWasmModuleSync()
    const state = m._rnnoise_create()
    const at = m._malloc(4 * 480)
    export default (x) => {
      m.HEAPF32.set(x.map((v) => 32768 * v), at / 4)
      m._rnnoise_process_frame(state, at, at)
      return m.HEAPF32.slice(at / 4, at / 4 + 480)
    }`,

  '@alexanderolsen/libsamplerate-js@2.1.2': `import library from '@alexanderolsen/libsamplerate-js'
    const converter = await library.create(1, 48000, 16000)
    export default (x) => converter.full(x)`,

  '@echogarden/pffft-wasm@0.4.2': `import create from '@echogarden/pffft-wasm/simd'
    const m = await create()
    const setup = m._pffft_new_setup(480, 0)
    const at = m._pffft_aligned_malloc(4 * 480)
    export default (x) => {
      m.HEAPF32.set(x, at / 4)
      m._pffft_transform_ordered(setup, at, at, 0, 0)
      return m.HEAPF32.slice(at / 4, at / 4 + 480)
    }`,

  '@echogarden/speex-resampler-wasm@0.3.0': `import create from '@echogarden/speex-resampler-wasm'
    const m = await create()
    const [lengths, input, output] = [8, 4 * 480, 4 * 480].map((bytes) => m._malloc(bytes))
    const state = m._speex_resampler_init(1, 48000, 32000, 5, lengths)
    export default (x) => {
      m.HEAPF32.set(x, input / 4)
      m.HEAPU32.set([x.length, 480], lengths / 4)
      m._speex_resampler_process_interleaved_float(state, input, lengths, output, lengths + 4)
      return m.HEAPF32.slice(output / 4, output / 4 + m.HEAPU32[lengths / 4 + 1])
    }`,

  'opusscript@0.1.1': `import Opus from 'opusscript'
    const opus = new Opus(48000, 1, Opus.Application.AUDIO)
    export default (x) => Uint8Array.from(opus.encode(Buffer.from(${PCM}.buffer), 480))`,

  '@evan/opus@1.0.3': `import { Encoder } from '@evan/opus/wasm/index.mjs'
    const encoder = new Encoder({ channels: 1, sample_rate: 48000 })
    export default (x) => encoder.encode(${PCM})`,

  'wasm-media-encoders@0.7.0': `import { createMp3Encoder } from 'wasm-media-encoders'
    const encoder = await createMp3Encoder()
    encoder.configure({ sampleRate: 48000, channels: 1, bitrate: 128 })
    export default (x) => encoder.encode([x]).slice()`,

  '@thi.ng/dsp@4.7.115': `import { biquadLP } from '@thi.ng/dsp'
    const filter = biquadLP(0.1)
    export default (x) => x.map((v) => filter.next(v))`,

  'meyda@5.6.3': `import Meyda from 'meyda'
    Meyda.bufferSize = 256
    export default (x) => Meyda.extract(['mfcc', 'rms', 'spectralCentroid'], x.slice(0, 256))`,

  'fft.js@4.0.4': `import FFT from 'fft.js'
    const fft = new FFT(256)
    export default (x) => {
      const spectrum = new Float64Array(512)
      fft.realTransform(spectrum, x.subarray(0, 256))
      return spectrum
    }`,

  'pitchfinder@2.3.4': `import pitchfinder from 'pitchfinder'
    const detect = pitchfinder.YIN({ sampleRate: 16000, threshold: 0.5 })
    export default (x) => detect(x)`,

  'soundtouchjs@0.3.0': `import { SoundTouch } from 'soundtouchjs'
    const shifter = new SoundTouch()
    shifter.pitch = 1.2
    export default (x) => {
      shifter.inputBuffer.putSamples(x, 0, x.length / 2)
      shifter.process()
      const y = new Float32Array(2 * shifter.outputBuffer.frameCount)
      shifter.outputBuffer.receiveSamples(y, y.length / 2)
      return y
    }`,
}

/** Node cannot import these, so the plain function is esbuild's bundle of them. */
export const FOR_BUNDLERS = ['@jitsi/rnnoise-wasm@0.2.1']

/** Their kernels remember nothing, though the build cannot see that. They are also run on workers, on trust. */
export const STATELESS = ['essentia.js@0.1.3', 'kissfft-js@0.1.8', '@echogarden/pffft-wasm@0.4.2']
