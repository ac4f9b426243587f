// A twelve-band channel vocoder on a sawtooth carrier, in ES5: constructors, prototypes, var and arguments.
import { randn } from 'unplugin-unfold/kernel'

var SAMPLE_RATE = 44100

function Bandpass(frequency) {
  var q = arguments.length > 1 ? arguments[1] : 5
  var w = (2 * Math.PI * frequency) / SAMPLE_RATE
  var alpha = Math.sin(w) / (2 * q)
  this.gain = alpha / (1 + alpha)
  this.a1 = (-2 * Math.cos(w)) / (1 + alpha)
  this.a2 = (1 - alpha) / (1 + alpha)
  this.reset()
}

Bandpass.prototype.reset = function () {
  this.x1 = this.x2 = this.y1 = this.y2 = 0
}

Bandpass.prototype.filter = function (x) {
  var y = this.gain * (x - this.x2) - this.a1 * this.y1 - this.a2 * this.y2
  this.x2 = this.x1
  this.x1 = x
  this.y2 = this.y1
  this.y1 = y
  return y
}

function Follower(frequency, release) {
  Bandpass.call(this, frequency, 7)
  this.release = release || 0.998
  this.level = 0
}

Follower.prototype = Object.create(Bandpass.prototype)
Follower.prototype.constructor = Follower

Follower.prototype.filter = function () {
  var rectified = Math.abs(Bandpass.prototype.filter.apply(this, arguments))
  this.level = rectified > this.level ? rectified : this.level * this.release
  return this.level
}

function Vocoder() {
  this.phase = 0
  this.bands = []
  for (var i = 0; i < arguments.length; i++) {
    this.bands.push({ analysis: new Follower(arguments[i]), synthesis: new Bandpass(arguments[i]) })
  }
}

Vocoder.prototype = {
  constructor: Vocoder,
  run: function (voice, pitch) {
    var output = new Float32Array(voice.length)
    for (var i = 0, len = voice.length; i < len; i++) {
      this.phase = (this.phase + pitch / SAMPLE_RATE) % 1
      for (var b = 0, sum = 0; b < this.bands.length; b++) {
        var band = this.bands[b]
        sum += band.analysis.filter(voice[i]) * band.synthesis.filter(2 * this.phase - 1)
      }
      output[i] = sum
    }
    return output
  },
}

var instance = new Vocoder(160, 230, 330, 470, 680, 980, 1400, 2000, 2900, 4100, 5900, 8400)

export default function vocoder(voice, pitch) {
  return instance.run(voice, pitch || 110)
}

export var args = [new Float32Array(randn(512)), 130.81]
