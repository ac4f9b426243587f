// @ts-expect-error The package is CommonJS, without types.
import Fili from 'fili'

const filter = new Fili.FirFilter(new Fili.FirCoeffs().lowpass({ order: 20, Fs: 1000, Fc: 130 }))

export default (x: Float64Array) => x.map((v) => filter.singleStep(v))
