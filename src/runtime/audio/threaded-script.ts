// The script of a node that may have workers: of its worklet and of those workers too, which need most of the same code.
import type { Factory } from '../program.ts'
import { Ring } from '../ring/ring.ts'
import { GovernedTransport } from '../streams/governed-transport.ts'
import { RingTransport } from '../streams/ring-transport.ts'
import { serveAsWorker } from '../workers/worker.ts'
import type { Feed } from './feed.ts'
import { setUpLocally } from './local-setup.ts'
import { register, type Setup } from './processor.ts'
import { ExactFeed, LiveFeed } from './ring-feeds.ts'

declare const unfoldFactory: Factory
/** Only a worklet is given one. */
declare const unfoldName: string | undefined

async function setUp(setup: Setup): Promise<Feed> {
  const { program, options } = setup
  const { lanes } = options
  if (!lanes) return setUpLocally(setup)
  const ring = new Ring(lanes.layout)
  if (lanes.underruns) return new LiveFeed(ring, lanes.settings, options, lanes.underruns)
  const transport = new RingTransport(await program.prepare(), ring, options.constants, { callerWorks: true })
  // Now, so that a kernel that cannot load here gives no node, rather than a silent one.
  transport.runner.instantiate()
  const governed = transport.canRest
    ? new GovernedTransport(transport, ring, lanes.settings.latency, true)
    : transport
  return new ExactFeed(governed, lanes.settings, options.frameSize)
}

if (typeof unfoldName === 'string') register(setUp)
else serveAsWorker(unfoldFactory)
