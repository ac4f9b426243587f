export { unplugin as default, unplugin } from './plugin/index.ts'
export type { Matrix } from './data/value.ts'
export type { Options } from './options/types.ts'
export type { ErrorCode, UnfoldError } from './runtime/errors.ts'
export type {
  Analyzer,
  AnalyzerResult,
  CreateAudioNode,
  Info,
  Mismatch,
  Mt,
  Overrides,
  St,
  Stats,
  UnfoldAudioNode,
} from './runtime/types.ts'
