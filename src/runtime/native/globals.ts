// This folder's code is put at the top of a kernel, whose own variables may have any name but `globalThis`.
export const {
  Array,
  ArrayBuffer,
  Float64Array,
  Int32Array,
  Map,
  Math,
  Object,
  Proxy,
  Uint8Array,
  WeakMap,
  WeakSet,
  WebAssembly,
} = globalThis
