import { Option, type Command } from 'commander'
import { resolvePluginOptions, type PluginOptions } from '../options/resolve.ts'
import { KERNEL_OPTIONS, PLUGIN_OPTIONS, type Row } from '../options/table.ts'

/** Plugins are objects, so no flag can give them. */
const ROWS: Record<string, Row<unknown>> = Object.fromEntries(
  Object.entries({ ...KERNEL_OPTIONS, ...PLUGIN_OPTIONS }).filter(([key]) => key !== 'plugins'),
)

/** Adds a flag for each row of the table of options. */
export function withOptionFlags(command: Command): Command {
  for (const [key, { flag, summary, fallback, bare }] of Object.entries(ROWS)) {
    const long = `--${key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`
    const description = fallback === undefined ? summary : `${summary} (default: ${String(fallback)})`
    const option = new Option(
      `${flag ? `-${flag}, ` : ''}${long} ${bare ? '[value]' : '<value>'}`,
      description,
    )
    command.addOption(bare ? option.preset(bare) : option)
  }
  return command
}

export function optionsFrom(flags: Record<string, unknown>): PluginOptions {
  return resolvePluginOptions(Object.fromEntries(Object.entries(flags).filter(([key]) => key in ROWS)))
}

/** A shell splits MATLAB's `[true false false]` into words. */
export function joinLists(words: string[]): string[] {
  const joined: string[] = []
  for (const word of words) {
    const isOpen = /^(-f|--frames)$/.test(joined.at(-2) ?? '') && /^\[[^\]]*$/.test(joined.at(-1)!)
    if (isOpen) joined[joined.length - 1] += ` ${word}`
    else joined.push(word)
  }
  return joined
}
