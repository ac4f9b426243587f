/** A module and its imports as the text of one classic script. See tsup.config.ts. */
declare module 'script:*' {
  const text: string
  export default text
}

/** A module's own text, without its types. */
declare module 'source:*' {
  const text: string
  export default text
}

/** A module and its imports as text, without those that `mt` ships as code. See scripts/linked-text.ts. */
declare module 'linked:*' {
  /** Of a function that takes `imports` and returns the module's exports. */
  export const text: string
  export const imports: unknown[]
  /** Of an expression that makes `imports` anew, for another thread. */
  export const importsText: string
}
