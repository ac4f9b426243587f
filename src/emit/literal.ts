/** A value as source text. Whatever a string holds stays in the string, also inside an HTML script element. */
export function literal(value: unknown): string {
  if (typeof value === 'string') {
    return JSON.stringify(value).replace(
      /[\u2028\u2029]|<(?=[/!])/g,
      (each) => `\\u${each.charCodeAt(0).toString(16).padStart(4, '0')}`,
    )
  }
  if (typeof value !== 'object' || value === null) return String(value)
  if (Array.isArray(value)) return `[${value.map(literal).join(',')}]`
  const fields = Object.entries(value).filter(([, member]) => member !== undefined)
  return `{ ${fields.map(([key, member]) => `${key}: ${literal(member)}`).join(', ')} }`
}

export function docComment(text: string, indent: string): string {
  const lines = text.replaceAll('*/', '*\\/').split('\n')
  return ['/**', ...lines.map((line) => ` * ${line}`.trimEnd()), ' */']
    .map((line) => indent + line)
    .join('\n')
}
