// The parts of a loaded WebAssembly instance. ../loaded.ts has what its functions do.
import type { Row } from './invocation.ts'

const PARTS = [WebAssembly.Memory, WebAssembly.Table, WebAssembly.Global, WebAssembly.Instance].map(
  ({ prototype }) => prototype,
)

export const WASM: Row[] = [
  [PARTS, 'buffer exports get valueOf', (call) => call.converts().slot('source')],
  [PARTS, 'length', () => {}],
  [
    PARTS,
    'value',
    (call) => (call.args.fixed.length && call.changes(), call.converts().slot('source', call.argument(0))),
  ],
  [
    PARTS,
    'set grow',
    (call) => void (call.converts().changes(call.slot('source', call.argument(1))), call.changes()),
  ],
]
