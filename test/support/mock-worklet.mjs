// Enough of Web Audio to run a built `?unfold=audio` module in Node, one quantum at a time. It must not allocate in `render`.
import { resolveObjectURL } from 'node:buffer'
import { runInThisContext } from 'node:vm'

const processors = new Map()
let nextPort

Object.assign(globalThis, {
  sampleRate: 48_000,
  registerProcessor: (name, type) => processors.set(name, type),
  AudioWorkletProcessor: class {
    port = nextPort
  },
  AudioWorkletNode: class {
    constructor({ renderQuantumSize }, name, { channelCount, processorOptions }) {
      const { port1, port2 } = new MessageChannel()
      const type = processors.get(name)
      const quantum = () => Array.from({ length: channelCount }, () => new Float32Array(renderQuantumSize))
      this.port = port1
      nextPort = port2
      this.processor = new type({ processorOptions: structuredClone(processorOptions) })
      this.inputs = [quantum()]
      this.outputs = [quantum()]
      this.values = Object.fromEntries(
        type.parameterDescriptors.map(({ name, defaultValue }) => [name, Float32Array.of(defaultValue)]),
      )
    }

    render() {
      this.processor.process(this.inputs, this.outputs, this.values)
    }

    disconnect() {}
  },
})

export const createContext = (renderQuantumSize = 128) => ({
  addEventListener() {},
  removeEventListener() {},
  [Symbol.toStringTag]: 'AudioContext',
  sampleRate: 48_000,
  renderQuantumSize,
  audioWorklet: { addModule: async (url) => runInThisContext(`{${await resolveObjectURL(url).text()}\n}`) },
})
