import { load } from 'unplugin-unfold/kernel'

/** 128 taps. */
export const lowpass: Float64Array = load('./lowpass.dat').data
/** 257 taps. */
export const highpass: Float64Array = load('./highpass.dat').data
