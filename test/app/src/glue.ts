// As the glue of wasm-bindgen does, at load.
const decoder = new TextDecoder('utf-8', { ignoreBOM: true, fatal: true })
const encoder = new TextEncoder()

export default function glue([x]: Float32Array[]) {
  const gain = Number(decoder.decode(encoder.encode(atob('MC41'))))
  return [x.map((v) => gain * v)]
}
