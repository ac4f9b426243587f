// A worker's whole script. The build puts the kernel's factory before it, under this name.
import type { Factory } from '../program.ts'
import { serveAsWorker } from './worker.ts'

declare const unfoldFactory: Factory

serveAsWorker(unfoldFactory)
