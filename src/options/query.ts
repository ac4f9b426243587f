import { UnfoldError } from '../runtime/errors.ts'
import { parseKernelOptions, suggest, type KernelOptions } from './resolve.ts'
import { KERNEL_OPTIONS } from './table.ts'

/** Matches an import that has `unfold` anywhere in its query. Also valid as a Go regular expression, for esbuild. */
export const UNFOLD_QUERY = /\?(.*&)?unfold([=&]|$)/

const PUBLIC_PARTS = ['mt', 'st', 'analyzer', 'audio'] as const
/** What generated modules import, so that a bundle holds each once: the kernel as written, with compiled code, as lanes run it, and its data. */
const INNER_PARTS = ['_program', '_native', '_exposed', '_data'] as const
/** The empty part is `?unfold` itself. */
export type Part = (typeof PUBLIC_PARTS)[number] | '' | (typeof INNER_PARTS)[number]

const isInner = (part: string): boolean => (INNER_PARTS as readonly string[]).includes(part)
/**
 * The id of an inner part adds `.js` to such a path. It holds the kernel's bundle, which Vite would otherwise compile
 * as TypeScript, and so change what the class fields of its JavaScript mean.
 */
const COMPILED = /\.([cm]?ts|[jt]sx)(\.js)*$/

/** What Vite adds to an id. */
const HOST_KEYS = /^(import|t|v|used)$/

export interface Request {
  /** As written, or absolute once it is resolved. */
  path: string
  part: Part
  options: Partial<KernelOptions>
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text)
  } catch {
    return text // A lone % stands for itself.
  }
}

function isFromHost(key: string, value: string): boolean {
  // `t=4` is more likely a flag of the command than a time stamp.
  return HOST_KEYS.test(key) && (value === '' || /^[\da-f]{8,}$/.test(value))
}

export function parseRequest(id: string): Request {
  const start = id.search(UNFOLD_QUERY)
  const entries = id
    .slice(start + 1)
    .split('&')
    .filter(Boolean)
    .map((pair): [string, string] => {
      const [key, ...value] = pair.split('=')
      return [decode(key), decode(value.join('='))]
    })
  // `import.meta.glob` writes `query: { unfold: true }` so.
  const part = entries.find(([key]) => key === 'unfold')![1].replace(/^true$/, '')
  if (![...PUBLIC_PARTS, '', ...INNER_PARTS].includes(part)) {
    const allowed = PUBLIC_PARTS.map((each) => `unfold=${each}`).join(', ')
    throw new UnfoldError(
      'BAD_OPTION',
      `unfold=${part} is not allowed.${suggest(part, PUBLIC_PARTS)} Use unfold, ${allowed}.`,
    )
  }
  const options = parseKernelOptions(
    entries.filter(([key, value]) => key !== 'unfold' && !isFromHost(key, value)),
  )
  const written = id.slice(0, start)
  const path = isInner(part) && COMPILED.test(written) ? written.replace(/\.js$/, '') : written
  return { path, part: part as Part, options }
}

/** One spelling for each request, so that the order of a query does not make a second module. */
export function formatRequest({ path, part, options }: Request): string {
  const pairs = (Object.keys(KERNEL_OPTIONS) as (keyof KernelOptions)[]).flatMap((key) => {
    const value = options[key]
    if (value === undefined) return []
    // A trailing comma would not parse, and `1` alone means every input, so a list of one keeps its brackets.
    if (Array.isArray(value))
      return `&${key}=${value.length === 1 ? `%5B${+value[0]}%5D` : value.map(Number)}`
    // Hosts tell a module's type by how its id ends.
    return `&${key}=${encodeURIComponent(value).replaceAll('.', '%2E')}`
  })
  const suffix = isInner(part) && COMPILED.test(path) ? '.js' : ''
  return `${path}${suffix}?unfold${part && `=${part}`}${pairs.join('')}`
}
