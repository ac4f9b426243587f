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
