// The threaded code twice, for a page that may not evaluate text: as code for the caller, and as text for workers.
import script from 'script:../workers/main.ts'
import * as threaded from './index.ts'
import type { Threading } from './types.ts'

export const threading: Threading = { script, load: () => threaded }
