import { rmSync } from 'node:fs'
import { build } from 'tsup'

// tsup's own `clean` would let its three builds delete each other's files.
rmSync(new URL('../dist', import.meta.url), { recursive: true, force: true })
await build({})
