import type { Environment } from 'vite'
import { packageOf } from '../../paths.ts'

function matches(pattern: string | RegExp, name: string): boolean {
  if (typeof pattern !== 'string') return name.search(pattern) >= 0
  return new RegExp(`^${pattern.replace(/[^\w*]/g, '\\$&').replace(/\*+/g, '.*')}$`).test(name)
}

/** Whether Node loads a file by itself, past Vite and its plugins. Vite offers no way to ask. */
export function isLeftToNode({ config }: Environment, file: string): boolean {
  const name = packageOf(file)
  if (config.consumer !== 'server' || !name) return false
  const { external, noExternal } = config.resolve
  if (external !== true && external.includes(name)) return true
  return noExternal !== true && ![noExternal || []].flat().some((pattern) => matches(pattern, name))
}

export const isVitest = ({ plugins }: Pick<Environment['config'], 'plugins'>): boolean =>
  plugins.some(({ name }) => /^vitest(:|$)/.test(name))
