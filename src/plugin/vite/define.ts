import type { Environment } from 'vite'

const ENV = 'import.meta.env'

const asCode = (value: unknown): string => (typeof value === 'string' ? value : `${JSON.stringify(value)}`)

/** The user's definitions, as code. */
export function ownDefinitions(
  { config }: Environment,
  given: Record<string, unknown>,
): Record<string, string> {
  return Object.fromEntries(
    Object.entries({ ...given, ...config.define }).map(([key, value]) => [key, asCode(value)]),
  )
}

function processDefinitions({ config }: Environment): Record<string, string> {
  const isBuild = config.command === 'build'
  // A server that is built reads its own, when it runs.
  if (isBuild && config.keepProcessEnv) return {}
  const mode = JSON.stringify(process.env.NODE_ENV || config.mode)
  if (!isBuild || config.build.lib) return { 'process.env.NODE_ENV': mode }
  return Object.fromEntries(
    ['', 'global.', 'globalThis.'].flatMap((holder) => [
      [`${holder}process.env`, '{}'],
      [`${holder}process.env.NODE_ENV`, mode],
    ]),
  )
}

/** What Vite replaces in a module of this environment. */
export function definitions(environment: Environment, own: Record<string, string>): Record<string, string> {
  const { config } = environment
  const env = new Map(
    Object.entries({ ...config.env, SSR: config.consumer === 'server' }).map(([key, value]) => [
      key,
      `${JSON.stringify(value)}`,
    ]),
  )
  for (const [key, code] of Object.entries(own))
    if (key.startsWith(`${ENV}.`)) env.set(key.slice(ENV.length + 1), code)
  const named = [...env].filter(([key]) => /^[A-Za-z_$][\w$]*$/.test(key))
  return {
    ...processDefinitions(environment),
    [ENV]: `{${named.map(([key, code]) => `"${key}":${code}`).join()}}`,
    ...Object.fromEntries(named.map(([key, code]) => [`${ENV}.${key}`, code])),
    ...own,
  }
}
