import { markup, type Content, type Html } from './html.ts'

const [WIDTH, HEIGHT] = [440, 260]
const [LEFT, RIGHT, TOP, BOTTOM] = [66, 412, 14, 214]

export interface Axis {
  label: string
  /** From 0 to 1 along the axis. */
  scale(value: number): number
  ticks: [value: number, text: string][]
}

const round = (pixels: number): number => Math.round(pixels * 10) / 10

/** An SVG plot. It is drawn here, so that the page needs no script. */
export class Plot {
  constructor(
    private readonly across: Axis,
    private readonly up: Axis,
  ) {}

  x(value: number): number {
    return round(LEFT + (RIGHT - LEFT) * this.across.scale(value))
  }

  y(value: number): number {
    return round(BOTTOM - (BOTTOM - TOP) * this.up.scale(value))
  }

  curve(points: [number, number][], kind: string): Html {
    return markup`<polyline class="curve ${kind}" points="${points.map(([x, y]) => `${this.x(x)},${this.y(y)}`).join(' ')}"/>`
  }

  dot(x: number, y: number, kind: string, title: string): Html {
    return markup`<circle class="dot ${kind}" cx="${this.x(x)}" cy="${this.y(y)}" r="4.5"><title>${title}</title></circle>`
  }

  vertical(x: number): Html {
    return markup`<path class="rule" d="M${this.x(x)} ${TOP}V${BOTTOM}"/>`
  }

  horizontal(y: number, kind = 'rule'): Html {
    return markup`<path class="${kind}" d="M${LEFT} ${this.y(y)}H${RIGHT}"/>`
  }

  draw(title: string, marks: Content): Html {
    const { across, up } = this
    const rows = up.ticks.map(([y, text]) => [
      this.horizontal(y, 'grid'),
      markup`<text x="${LEFT - 9}" y="${this.y(y) + 4}" text-anchor="end">${text}</text>`,
    ])
    const columns = across.ticks.map(
      ([x, text]) => markup`<text x="${this.x(x)}" y="${BOTTOM + 20}">${text}</text>`,
    )
    return markup`<svg viewBox="0 0 ${WIDTH} ${HEIGHT}" role="img" aria-label="${title}" text-anchor="middle">${rows}${columns}
<text x="${(LEFT + RIGHT) / 2}" y="${HEIGHT - 6}">${across.label}</text>
<text transform="translate(11 ${(TOP + BOTTOM) / 2}) rotate(-90)">${up.label}</text>${marks}</svg>`
  }
}

/** At most about `most` whole numbers at even steps, from `low` up to `high`. */
export function steps(low: number, high: number, most: number): number[] {
  const step = Math.max(1, Math.ceil((high - low) / most))
  return Array.from({ length: Math.floor((high - low) / step) + 1 }, (_, i) => low + i * step)
}

export function legend(keys: [kind: string, text: string][]): Html {
  return markup`<ul class="legend">${keys.map(([kind, text]) => markup`<li><i class="${kind}"></i>${text}</li>`)}</ul>`
}
