// Draws the ratios to Fastify as bars, with a whisker across each one's quartiles.
import { BASELINE, contenders } from '../contenders.js'
import { ratio } from '../harness/rounds.js'
import { ROUTES } from '../suites/startup.js'
import { workloads } from '../workloads/index.js'
import { formatNumber } from './markdown.js'

const COLORS = { mvc: '#1f6feb', hono: '#e8a04c', nest: '#d9788f' }
const INK = '#1f2328'
const MUTED = '#59636e'

const WIDTH = 800
const MARGIN = 24
const BARS_LEFT = 330
const BARS_WIDTH = 400
const ROW = 18
const GAP = 14

export function drawChart(results) {
  const panels = panelsOf(results)
  const largest = Math.max(
    1,
    ...panels.flatMap(({ groups }) => groups.flatMap(({ bars }) => bars.map(bar => bar.high)))
  )
  const xOf = value => BARS_LEFT + Math.round((value / largest) * BARS_WIDTH)

  const shapes = []
  let y = MARGIN
  for (const { title, groups } of panels) {
    shapes.push(label(MARGIN, y, title, { 'font-size': 15, 'font-weight': 600 }))
    y += ROW + GAP / 2
    shapes.push(label(xOf(1), y, 'Fastify = 1', { 'text-anchor': 'middle', fill: MUTED }))
    y += ROW
    const top = y
    const rows = []
    for (const { title, bars } of groups) {
      rows.push(label(MARGIN, y, title))
      rows.push(...bars.flatMap((bar, index) => drawBar(bar, y + index * ROW, xOf)))
      y += bars.length * ROW + GAP
    }
    shapes.push(
      element('path', { d: `M${xOf(1)} ${top}V${y - GAP}`, stroke: MUTED, 'stroke-dasharray': '3 3' }),
      ...rows
    )
    y += GAP
  }

  const root = {
    xmlns: 'http://www.w3.org/2000/svg',
    viewBox: `0 0 ${WIDTH} ${y}`,
    width: WIDTH,
    role: 'img',
    fill: INK,
    'font-family': 'system-ui, sans-serif',
    'font-size': 12
  }
  const title = element('title', {}, 'fastify-mvc and its peers, as ratios to hand-written Fastify')
  const background = element('rect', { width: WIDTH, height: y, rx: 6, fill: '#fff' })
  return `${element('svg', root, ['', title, background, ...shapes, ''].join('\n'))}\n`
}

function panelsOf({ service = {}, startup = [] }) {
  const panel = (title, groups) => ({ title, groups: groups.filter(({ bars }) => bars.length > 0) })
  return [
    panel(
      'Throughput of a service: longer is better',
      Object.entries(service).map(([key, rounds]) => group(workloads[key].title, rounds, 'rate'))
    ),
    panel(`Start-up with ${formatNumber(ROUTES)} routes: shorter is better`, [
      group('Time', startup, 'startMs'),
      group('Heap', startup, 'heapMiB'),
      group('Resident memory', startup, 'rssMiB')
    ])
  ].filter(({ groups }) => groups.length > 0)
}

function group(title, rounds, measure) {
  const bars = Object.keys(COLORS).map(name => ({ name, ...ratio(rounds, name, BASELINE, measure) }))
  return { title, bars: bars.filter(bar => 'median' in bar) }
}

function drawBar({ name, median, low, high }, y, xOf) {
  const style = { 'text-anchor': 'end', ...(name === 'mvc' ? { 'font-weight': 600 } : { fill: MUTED }) }
  return [
    label(BARS_LEFT - 8, y, contenders[name].title, style),
    element('rect', {
      x: BARS_LEFT,
      y: y + 2,
      width: xOf(median) - BARS_LEFT,
      height: ROW - 4,
      rx: 2,
      fill: COLORS[name]
    }),
    element('path', { d: `M${xOf(low)} ${y + ROW / 2}H${xOf(high)}`, stroke: INK, 'stroke-width': 1.5 }),
    label(WIDTH - MARGIN, y, median.toFixed(2), style)
  ]
}

const label = (x, rowTop, text, style) => element('text', { x, y: rowTop + ROW - 5, ...style }, text)

function element(name, attributes, content = '') {
  const list = Object.entries(attributes).map(([key, value]) => ` ${key}="${value}"`)
  return `<${name}${list.join('')}>${content}</${name}>`
}
