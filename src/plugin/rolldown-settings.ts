// The options of Rolldown that change what code means. Vite 8 takes the same ones.
import { extname, resolve } from 'node:path'
import type { InputOptions, OutputOptions } from 'rolldown'
import { FILE_TYPES, type Settings, type Treatment } from '../compile/bundle/settings.ts'

/** Not `target`: it changes the syntax, and a kernel is faster as it is written. */
export function rolldownSettings(input: InputOptions, outputs: OutputOptions[], root: string): Settings {
  const {
    define = {},
    inject,
    dropLabels = [],
    typescript,
    decorator,
    assumptions,
    jsx,
  } = input.transform ?? {}
  const compress = outputs.map(({ minify }) => typeof minify === 'object' && minify.compress)
  const minifier = compress.find((each) => typeof each === 'object')
  const { manualPureFunctions, annotations } = typeof input.treeshake === 'object' ? input.treeshake : {}
  return {
    define,
    inject,
    dropLabels: [...dropLabels, ...(minifier?.dropLabels ?? [])],
    dropConsole: minifier?.dropConsole,
    ignoresAnnotations: input.treeshake === false,
    rolldown: {
      tsconfig: typeof input.tsconfig === 'string' ? resolve(root, input.tsconfig) : input.tsconfig,
      transform: { typescript, decorator, assumptions, jsx },
      treeshake: { manualPureFunctions, annotations },
    },
  }
}

export function rolldownTreatment(
  { moduleTypes, tsconfig }: InputOptions,
  root: string,
  file: string,
): Treatment {
  const given = moduleTypes?.[extname(file)] ?? moduleTypes?.[extname(file).slice(1)]
  return {
    type: /^(asset|copy|dataurl)$/.test(given ?? '') ? 'url' : FILE_TYPES.find((type) => type === given),
    tsconfig: typeof tsconfig === 'string' ? resolve(root, tsconfig) : undefined,
  }
}

/** What Rolldown defines by itself. */
export function browserDefinitions(
  platform: string | undefined,
  { minify }: OutputOptions,
): Settings['define'] {
  if (platform !== 'browser') return {}
  return { 'process.env.NODE_ENV': minify && minify !== 'dce-only' ? '"production"' : '"development"' }
}
