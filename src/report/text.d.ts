/** A file's text; see tsup.config.ts. */
declare module 'text:*' {
  const text: string
  export default text
}
