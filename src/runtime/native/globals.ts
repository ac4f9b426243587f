// This folder's code is put at the top of a kernel, whose own variables may have any name but `globalThis`.
export const {
  Array,
  ArrayBuffer,
  Float64Array,
  Function,
  Int32Array,
  Map,
  Math,
  Object,
  Reflect,
  Set,
  Symbol,
  Uint8Array,
  WeakSet,
  WebAssembly,
} = globalThis
