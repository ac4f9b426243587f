import type { Environment } from 'vite'

const ENV = 'import.meta.env'

const asCode = (value: unknown): string => (typeof value === 'string' ? value : `${JSON.stringify(value)}`)

/** What Vite replaces in a module of this environment. `given` is the user's, which Vitest takes out of the configuration. */
export function definitions({ config }: Environment, given: Record<string, unknown>): Record<string, string> {
  const own = Object.entries({ ...given, ...config.define }).map(([key, value]) => [key, asCode(value)])
  const env = new Map(
    Object.entries({ ...config.env, SSR: config.consumer === 'server' }).map(([key, value]) => [
      key,
      `${JSON.stringify(value)}`,
    ]),
  )
  for (const [key, code] of own) if (key.startsWith(`${ENV}.`)) env.set(key.slice(ENV.length + 1), code)
  const named = [...env].filter(([key]) => /^[A-Za-z_$][\w$]*$/.test(key))
  const isApp = config.command === 'build' && !config.build.lib
  return {
    ...(isApp && !config.keepProcessEnv && { 'process.env': '{}' }),
    'process.env.NODE_ENV': JSON.stringify(process.env.NODE_ENV ?? config.mode),
    [ENV]: `{${named.map(([key, code]) => `"${key}":${code}`).join()}}`,
    ...Object.fromEntries(named.map(([key, code]) => [`${ENV}.${key}`, code])),
    ...Object.fromEntries(own),
  }
}
