/** Letters that Unicode does not take apart into a Latin one and a mark. */
const transliterations: Readonly<Record<string, string>> = {
  ...{ ß: 'ss', æ: 'ae', Æ: 'Ae', œ: 'oe', Œ: 'Oe', ø: 'o', Ø: 'O' },
  ...{ ł: 'l', Ł: 'L', đ: 'd', Đ: 'D', ð: 'd', Ð: 'D', þ: 'th', Þ: 'Th', ı: 'i' }
}

const inAscii = (letter: string): string => transliterations[letter] ?? `u${letter.codePointAt(0)?.toString(16)}`

/** The part of an id that names the schema: `pet` for `https://example.com/pet.json#`, and all of `billing/Invoice`. */
export function labelOf(id: string): string {
  const bare = id.replace(/[#/]+$/, '')
  return /^(?:\w+:)?\/|\.json$/.test(bare) ? bare.replace(/^.*\/|\.json$/g, '') : bare
}

/** A label in the few characters that OpenAPI allows: `Page<User>` gives `Page_User`, and `Größe` gives `Grosse`. */
export function componentName(label: string): string {
  const ascii = label
    .replaceAll('[]', ' List ')
    .replace(/\p{Script=Latin}\p{M}*/gu, letter => letter.normalize('NFKD').replace(/\p{M}/gu, ''))
    .replace(/(?!\w)[\p{L}\p{N}\p{M}]/gu, inAscii)
  return ascii.match(/[\w.-]+/g)?.join('_') ?? 'Schema'
}
