import type * as exported from './index.ts'

export type Threaded = typeof exported

/** How a bundle holds the threaded code. */
export interface Threading {
  /** A worker's script. It follows the kernel's factory. */
  script: string
  /** The code for this thread. Where it cannot be had, there is one warning under the kernel's name. */
  load(name: string): Threaded | undefined
}
