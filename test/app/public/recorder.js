registerProcessor(
  'recorder',
  class extends AudioWorkletProcessor {
    process(inputs) {
      this.port.postMessage(inputs.map(([channel]) => channel ?? new Float32Array(128)))
      return true
    }
  },
)
