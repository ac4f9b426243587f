import { percent } from './format.ts'
import { ACTIVITIES, type Activity, type Profile } from './types.ts'

/** From these shares on, each is worth the user's attention. */
const NOTABLE = { replay: 0.15, copying: 0.3, waiting: 0.3, garbageCollection: 0.1 }
const FEW_TICKS = 100

/** What a profile suggests changing. */
export function profileAdvice({ lanes, cores, garbageCollection, ticks }: Profile): string[] {
  const mean = (activity: Activity): number =>
    lanes.reduce((sum, lane) => sum + lane[activity], 0) / lanes.length
  const isCrowded = lanes.length > cores
  // On a busy machine waiting dilutes both shares, but not their ratio.
  const isCallerBound = lanes[0].copying > Math.min(NOTABLE.copying, 2 * lanes[0].kernel)
  const missing = lanes.filter((lane) => ACTIVITIES.every((each) => !lane[each])).map(({ lane }) => lane)
  return [
    missing.length > 0 && `Lane ${missing.join(', ')} sent no profile: its worker was lost, or never joined.`,
    mean('replay') > NOTABLE.replay &&
      `Replay takes ${percent(mean('replay'))} of the lanes' time. A higher repetition spreads it over more frames, for more latency.`,
    isCallerBound &&
      `The calling thread spends ${percent(lanes[0].copying)} of its time on copying, which more threads cannot share. Give each call more work, mark inputs that never change with constant(), or use st.`,
    !isCrowded &&
      !isCallerBound &&
      mean('waiting') > NOTABLE.waiting &&
      `Lanes wait for ${percent(mean('waiting'))} of their time. If the machine was not busy with other work, a higher repetition keeps them fed.`,
    isCrowded &&
      `${lanes.length} lanes shared ${cores} ${cores === 1 ? 'core' : 'cores'} here, so their times include waiting for one. threads=auto fits the machine.`,
    garbageCollection > NOTABLE.garbageCollection &&
      `Garbage collection takes ${percent(garbageCollection)} of the working time. If the kernel makes arrays or objects in each frame, make them once: it may return the same buffer each time.`,
    ticks < FEW_TICKS && `Only ${ticks} ticks fell in the kernel, so the shares of its lines are rough.`,
  ].filter((each) => each !== false)
}
