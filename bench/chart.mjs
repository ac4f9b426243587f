const SERIES = [
  ['ceiling', 'two independent threads', '#b4bcc8'],
  ['unfold', 'unfold', '#2456d6'],
  ['pool', 'the best pool', '#e08a1e'],
]
const [LEFT, TOP, BAR, GAP, UNIT] = [300, 44, 13, 14, 200]

/** Bars of speed-up over the plain function, as SVG. */
export function chart(results) {
  const height = TOP + results.length * (3 * BAR + GAP)
  const text = (x, y, words, more = '') => `<text x="${x}" y="${y}" ${more}>${words}</text>`
  const legend = SERIES.map(([, name, fill], i) => {
    const x = LEFT + [0, 180, 260][i]
    return `<rect x="${x}" y="10" width="12" height="12" fill="${fill}"/>${text(x + 17, 20, name)}`
  })
  const bars = results.flatMap((result, row) => {
    const top = TOP + row * (3 * BAR + GAP)
    const drawn = SERIES.map(([key, , fill], i) => {
      if (!result[key]) return ''
      const [y, width] = [top + i * BAR, Math.round(UNIT * result[key])]
      return `<rect x="${LEFT}" y="${y}" width="${width}" height="${BAR - 2}" fill="${fill}"/>${text(LEFT + width + 5, y + 10, `${result[key].toFixed(2)}×`)}`
    })
    return [text(LEFT - 10, top + 23, result.title, 'text-anchor="end"'), ...drawn]
  })
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 820 ${height + 16}" font-family="sans-serif" font-size="12" fill="#222">`,
    '<rect width="100%" height="100%" fill="#fff"/>',
    `<path d="M${LEFT + UNIT} ${TOP - 8}V${height - 6}" stroke="#888" stroke-dasharray="3"/>`,
    text(LEFT + UNIT, height + 8, 'the plain function', 'text-anchor="middle"'),
    ...legend,
    ...bars.filter(Boolean),
    '</svg>\n',
  ].join('\n')
}
