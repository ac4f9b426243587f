// The 1,000 of 10,000 points that a chart should show.
import { LTTB } from 'downsample'
import { voice } from '../voice.js'

const chartWidth = 1000

export default (points) => LTTB(points, chartWidth)

export const args = [Array.from(voice(10_000), (y, x) => [x, y])]
