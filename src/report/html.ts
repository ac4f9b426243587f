/** Markup. Whatever else goes into a page is text, and is escaped. */
export class Html {
  constructor(readonly markup: string) {}
}

export type Content = Html | string | number | false | null | undefined | readonly Content[]

function render(content: Content): string {
  if (content instanceof Html) return content.markup
  if (Array.isArray(content)) return content.map(render).join('')
  if (content === false || content === null || content === undefined) return ''
  return String(content).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`)
}

/** Not named `html`, as Prettier would then add blanks, also to source code. Attribute values need quotes. */
export function markup(parts: TemplateStringsArray, ...values: Content[]): Html {
  return new Html(parts.map((part, i) => part + render(values[i])).join(''))
}

/** A heading that begins with `>` is of a column of figures. */
export function table(head: string[], rows: Content[][]): Html {
  const kind = (i: number): Content => head[i].startsWith('>') && markup` class="figure"`
  const headings = head.map((text, i) => markup`<th${kind(i)}>${text.replace(/^>/, '')}</th>`)
  const body = rows.map((row) => markup`<tr>${row.map((cell, i) => markup`<td${kind(i)}>${cell}</td>`)}</tr>`)
  return markup`<div class="scroll"><table><thead><tr>${headings}</tr></thead><tbody>${body}</tbody></table></div>`
}

export function definitions(rows: [term: string, value: Content][]): Html {
  return markup`<dl>${rows.map(([term, value]) => markup`<dt>${term}</dt><dd>${value}</dd>`)}</dl>`
}

export const note = (text: Content): Html => markup`<p class="note">${text}</p>`
