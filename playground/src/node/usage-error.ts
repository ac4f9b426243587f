/** A fault that the user can mend. Its message says how, and is shown without a stack. */
export class UsageError extends Error {}
