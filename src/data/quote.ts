export function escapeUnit(unit: string): string {
  return `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`
}

/** Keeps text from a file from moving a terminal's cursor or reordering a line. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, (char) => char.split('').map(escapeUnit).join(''))
}

/** Text from a file, short and safe enough for a message. */
export function quote(text: string, length = 64): string {
  return printable(JSON.stringify(text.length > length ? `${text.slice(0, length)}…` : text))
}

/** A variable or field name: bare where MATLAB would allow it. */
export function showName(name: string): string {
  return /^[A-Za-z_]\w{0,63}$/.test(name) ? name : quote(name)
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`
}
