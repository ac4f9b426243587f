import { compareInWorker } from '../compare/client.ts'
import { SAMPLE_RATE, type Job, type Stereo } from '../compare/protocol.ts'
import { CATALOGUE } from './catalogue.ts'
import { setUpCharts } from './charts.ts'
import { currentJob, setUpControls } from './controls.ts'
import { byId, messageOf, setText } from './dom.ts'
import { playingTime } from './format.ts'
import { setUpImportLine, showImportLine } from './import-line.ts'
import { setPlayerJob, setUpPlayer } from './player.ts'
import { showResults } from './results.ts'

/** Of a long file only this many samples are compared, though all are played. */
const LONGEST = 20 * SAMPLE_RATE

let running: AbortController | undefined

function setStatus(state: 'busy' | 'done' | 'failed', text: string): void {
  byId('results').dataset.state = state
  setText('status', text)
}

async function measure(job: Job): Promise<void> {
  const isFirstInDev = !running && import.meta.env.DEV
  running?.abort()
  const { signal: cancelled } = (running = new AbortController())
  const signal: Stereo = [job.signal[0].slice(0, LONGEST), job.signal[1].slice(0, LONGEST)]
  const part = `${job.signal[0].length > LONGEST ? 'the first ' : ''}${playingTime(signal[0].length)}`
  setStatus(
    'busy',
    isFirstInDev ? 'Measuring… A first visit waits while the kernels are analysed.' : 'Measuring…',
  )
  try {
    showResults(job, await compareInWorker({ ...job, signal }, cancelled))
    setStatus('done', `${CATALOGUE[job.kernel].title} over ${part} of the signal`)
  } catch (error) {
    if (!cancelled.aborted) setStatus('failed', messageOf(error))
  }
}

function update(): void {
  const job = currentJob()
  showImportLine(job)
  setPlayerJob(job)
  void measure(job)
}

setUpControls(update)
setUpCharts()
setUpImportLine()
setUpPlayer()
byId('again').addEventListener('click', update)
update()
