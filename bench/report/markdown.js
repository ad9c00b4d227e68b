const ABSENT = '–'

export function formatNumber(value, digits = 0) {
  return value?.toLocaleString('en-US', { minimumFractionDigits: digits, maximumFractionDigits: digits }) ?? ABSENT
}

export function formatRatio(ratio) {
  if (!ratio) return ABSENT
  if (ratio.low === ratio.high) return ratio.median.toFixed(2) // of a single round
  return `${ratio.median.toFixed(3)} (${ratio.low.toFixed(2)}–${ratio.high.toFixed(2)})`
}

/** A table padded to be read in a terminal as well: labels on the left, figures on the right. */
export function table(header, rows) {
  const widths = header.map((title, column) => Math.max(title.length, ...rows.map(row => row[column].length)))
  const pad = (cell, column) => (column === 0 ? cell.padEnd(widths[column]) : cell.padStart(widths[column]))
  const rule = widths.map((width, column) => (column === 0 ? '-' : ':').padStart(width, '-'))
  return [header, rule, ...rows].map(cells => `| ${cells.map(pad).join(' | ')} |`).join('\n')
}

export const section = (title, content) => `### ${title}\n\n${content}`
