/** Stops one item past `limit`. `String.prototype.split` takes several times as long for a short list. */
export function splitAtCommas(text: string, limit: number): string[] {
  const items: string[] = []
  for (let start = 0, end = 0; end !== -1 && items.length <= limit; start = end + 1) {
    end = text.indexOf(',', start)
    items.push(text.slice(start, end === -1 ? text.length : end).trim())
  }
  return items
}

/** A quoted string, as in `W/"a,b"` or `name="a,b"` but not `5" disk`, or a `Link`'s `<url>`; or else a comma. */
const headerToken = /(?<![^\s,=/])"(?:[^"\\]|\\.)*"|<[^<>\s]*>|,/g

/** In a header, a comma inside quotes does not end an item. The quotes stay, since they are part of an entity tag. */
export function splitOutsideQuotes(text: string, limit: number): string[] {
  if (!/["<]/.test(text)) return splitAtCommas(text, limit)
  const commas = [...text.matchAll(headerToken)].filter(([token]) => token === ',').map(({ index }) => index)
  const items = [-1, ...commas].map((comma, at) => text.slice(comma + 1, commas[at]).trim())
  // Among bare words, a quote at the start of an item is taken for text, as in Spring.
  const isMixed = items.some(item => item.startsWith('"')) && items.some(item => /^[^"]+$/.test(item))
  return isMixed ? splitAtCommas(text, limit) : items
}
