export function byId<T extends HTMLElement = HTMLElement>(id: string): T {
  const element = document.getElementById(id)
  if (!element) throw new Error(`The page has no element with the id ${id}.`)
  return element as T
}

/** Strings become text, never markup. */
export function create(tag: string, className: string, ...children: (Node | string)[]): HTMLElement {
  const element = Object.assign(document.createElement(tag), { className })
  element.append(...children)
  return element
}

export function setText(id: string, text: string): void {
  byId(id).textContent = text
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error)
}
