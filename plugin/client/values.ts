export type Values = Readonly<Record<string, unknown>>
export type Pair = [name: string, text: string]

/** Sending the value would hand the handler another one. */
export function refuse(place: string, name: string): never {
  throw new TypeError(`A ${place} cannot carry this value of ${name}`)
}

export const isScalar = (value: unknown): boolean =>
  typeof value !== 'object' || value === null || value instanceof Date

/** The server splits a list that comes as one value at its commas, and trims the items. */
export const survivesSplitting = (text: string): boolean => text !== '' && !text.includes(',') && text === text.trim()

export const definedIn = (values: Values = {}): [string, unknown][] =>
  Object.entries(values).filter(([, value]) => value !== undefined)

export function textOf(place: string, name: string, value: unknown): string {
  const text = value instanceof Date ? value.toISOString() : `${(value ?? '') as string}`
  const isCarried = isScalar(value) && (typeof value !== 'number' || isFinite(value)) && !/\p{Surrogate}/u.test(text)
  return isCarried ? text : refuse(place, name)
}

/** A value for a place that has one text for each name: a path variable or a header. */
export function joined(place: string, name: string, value: unknown): string {
  if (!Array.isArray(value)) return textOf(place, name, value)
  const texts = value.map(item => textOf(place, name, item))
  return texts.every(survivesSplitting) ? texts.join() : refuse(place, name)
}

/** A value as `a,b`, encoded. Only a lone item is split again once it has been decoded. */
export function matrixText(name: string, value: unknown): string {
  const isSeveral = Array.isArray(value) && value.length > 1
  const texts = isSeveral ? value.map(item => textOf('URL', name, item)) : [joined('URL', name, value)]
  return texts.map(encodeURIComponent).join()
}

/** The server drops these names, since they could reach a prototype. */
const isUnsafe = (key: string): boolean => /^(__proto__|constructor|prototype)$/.test(key)

function spell(name: string, value: unknown): Pair[] {
  if (isScalar(value)) return [[textOf('parameter', name, name), textOf('parameter', name, value)]]
  if (!Array.isArray(value)) {
    return definedIn(value as Values).flatMap(([key, member]) =>
      isUnsafe(key) || /^$|[[\]]/.test(key) ? refuse('parameter', name) : spell(`${name}[${key}]`, member)
    )
  }
  if (value.length === 0) return spell(name, '')
  // An index keeps a lone item whole.
  const isPlain = value.every(isScalar) && (value.length > 1 || survivesSplitting(textOf('parameter', name, value[0])))
  return [...(value as unknown[])].flatMap((item, index) => {
    const pairs = item === undefined ? [] : spell(isPlain ? name : `${name}[${index}]`, item)
    return pairs.length > 0 ? pairs : refuse('parameter', name)
  })
}

/** A query or a form, spelt so that binding gives the values back. */
export function pairsOf(values: Values | URLSearchParams | undefined): Pair[] {
  if (values instanceof URLSearchParams) return [...values]
  return definedIn(values).flatMap(([name, value]) => (isUnsafe(name) ? refuse('parameter', name) : spell(name, value)))
}

export const urlEncoded = (pairs: readonly Pair[]): string =>
  pairs.map(pair => pair.map(encodeURIComponent).join('=')).join('&')
