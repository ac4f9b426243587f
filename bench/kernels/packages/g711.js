// To A-law and back.
import { alawFromPCM, alawToPCM } from 'g711'
import { pcm } from '../voice.js'

export default (samples) => alawToPCM(alawFromPCM(samples), 16)

export const args = [pcm(1024)]
