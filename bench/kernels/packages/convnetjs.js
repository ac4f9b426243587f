// The network of the package's MNIST demo, on one image.
import convnetjs from 'convnetjs'
import { voice } from '../voice.js'

const net = new convnetjs.Net()
net.makeLayers([
  { type: 'input', out_sx: 24, out_sy: 24, out_depth: 1 },
  { type: 'conv', sx: 5, filters: 8, stride: 1, pad: 2, activation: 'relu' },
  { type: 'pool', sx: 2, stride: 2 },
  { type: 'conv', sx: 5, filters: 16, stride: 1, pad: 2, activation: 'relu' },
  { type: 'pool', sx: 3, stride: 3 },
  { type: 'softmax', num_classes: 10 },
])

// A new network has random weights. These stand for trained ones.
const saved = net.toJSON()
let count = 0
for (const { filters = [] } of saved.layers)
  for (const filter of filters) filter.w = Array.from(filter.w, () => 0.2 * Math.sin(++count * count))
net.fromJSON(saved)

export default function classify(pixels) {
  const x = new convnetjs.Vol(24, 24, 1, 0)
  for (let i = 0; i < pixels.length; i++) x.w[i] = pixels[i]
  return net.forward(x).w
}

export const args = [voice(24 * 24)]
