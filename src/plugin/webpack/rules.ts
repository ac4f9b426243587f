// Matches a file against `module.rules`. Rspack does that in native code, and offers no way to ask.
import type { RuleSetRule } from 'webpack'

export interface Use {
  loader: string
  options: Record<string, unknown>
}

export interface Effects {
  type?: string
  loaders: Use[]
  hasOwnParser?: boolean
  /** The options for resolving its imports, in the order in which they apply. */
  resolve: object[]
}

type Resource = [file: string, query: string]

function holds(condition: unknown, value: string): boolean {
  if (typeof condition === 'string') return condition ? value.startsWith(condition) : !value
  if (condition instanceof RegExp) return value.search(condition) >= 0
  if (typeof condition === 'function') return !!condition(value)
  if (Array.isArray(condition)) return condition.some((each) => holds(each, value))
  const { and = [], or, not } = condition as { and?: unknown[]; or?: unknown[]; not?: unknown }
  return and.every((each) => holds(each, value)) && (!or || holds(or, value)) && !(not && holds(not, value))
}

/** For an ordinary import, with no attributes or layer. Who imports the file is not looked at. */
function matches(rule: RuleSetRule, [file, query]: Resource): boolean {
  const all = (conditions: unknown[], value: string): boolean =>
    conditions.every((each) => each === undefined || holds(each, value))
  return (
    all(
      [rule.test, rule.include, rule.resource, rule.realResource, rule.exclude && { not: rule.exclude }],
      file,
    ) &&
    all([rule.resourceQuery], query) &&
    all([rule.resourceFragment, rule.scheme, rule.mimetype, rule.issuerLayer], '') &&
    all([rule.dependency], 'esm') &&
    !rule.with &&
    !rule.assert
  )
}

function usesIn(use: unknown, file: string): Use[] {
  if (!use) return []
  if (Array.isArray(use)) return use.flatMap((each) => usesIn(each, file))
  if (typeof use === 'function')
    return usesIn(use({ resource: file, realResource: file, resourceQuery: '', issuer: '' }), file)
  const { loader, options } = typeof use === 'string' ? { loader: use, options: {} } : (use as Partial<Use>)
  return loader ? [{ loader, options: typeof options === 'object' ? options : {} }] : []
}

export function effectsOn(
  resource: Resource,
  rules: unknown[] = [],
  effects: Effects = { loaders: [], resolve: [] },
): Effects {
  const matching = (list: unknown[] = []): RuleSetRule[] =>
    list.filter((rule): rule is RuleSetRule => !!rule && typeof rule === 'object' && matches(rule, resource))
  for (const rule of matching(rules)) {
    effects.type = rule.type ?? effects.type
    effects.loaders.push(...usesIn(rule.use ?? rule, resource[0]))
    if (rule.parser && 'parse' in rule.parser) effects.hasOwnParser = true
    if (rule.resolve) effects.resolve.push(rule.resolve)
    effectsOn(resource, [...(rule.rules ?? []), ...matching(rule.oneOf).slice(0, 1)], effects)
  }
  return effects
}
