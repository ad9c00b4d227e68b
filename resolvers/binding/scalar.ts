import { Invalid, issue } from '../schema/invalid.js'
import { choicesToName, notAmong } from '../schema/read/mismatch.js'
import type { SettledShape, Shape } from '../schema/shape/shape.js'
import { formatsOf, isFreeText } from '../schema/shape/text.js'
import { settledParts } from '../schema/shape/walk.js'

/** Gives the value that some text stands for, an `Invalid`, or `undefined` for text that is as good as absent. */
type ScalarReader = (text: string) => unknown

const notOfType = (type: string, reason?: string): Invalid => new Invalid([issue('type', { type }, reason)])

const notInteger = notOfType('integer')
const unsafeInteger = notOfType('integer', `must be between ${Number.MIN_SAFE_INTEGER} and ${Number.MAX_SAFE_INTEGER}`)
const notNumber = notOfType('number', 'must be a finite decimal number')
const decimalComma = notOfType('number', 'must be a number whose decimal mark is a point, with no commas')
const notBoolean = notOfType('boolean', 'must be true or false (or on, off, yes, no, 1, 0)')

const booleans = new Map([
  ...['true', 'on', 'yes', '1'].map(word => [word, true] as const),
  ...['false', 'off', 'no', '0'].map(word => [word, false] as const)
])

function readInteger(text: string): unknown {
  const isSigned = text[0] === '-' || text[0] === '+'
  let value = 0
  for (let index = Number(isSigned && text.length > 1); index < text.length; index++) {
    const digit = text.charCodeAt(index) - 48
    if (digit < 0 || digit > 9) return notInteger
    value = value * 10 + digit
  }
  if (value > Number.MAX_SAFE_INTEGER) return unsafeInteger
  return text[0] === '-' ? 0 - value : value // subtracting never gives -0
}

/** Up to fifteen digits and a point make a number exactly, by one division. Any other text gives `NaN`. */
function shortDecimal(text: string): number {
  let digits = 0
  let scale = 0
  for (let index = 0; index < text.length; index++) {
    const digit = text.charCodeAt(index) - 48
    if (digit >= 0 && digit <= 9) {
      digits = digits * 10 + digit
      scale *= 10
    } else if (text[index] === '.' && scale === 0 && index > 0) scale = 1
    else return NaN
  }
  return text.length > 0 && text.length <= 15 ? digits / (scale || 1) : NaN
}

function readNumber(text: string): unknown {
  const short = shortDecimal(text)
  if (!Number.isNaN(short)) return short
  if (!/^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i.test(text)) {
    return text.includes(',') && /^[+-]?[\d.,]+$/.test(text) ? decimalComma : notNumber
  }
  const value = Number(text)
  return Number.isFinite(value) ? value : notNumber
}

const significantDigits = (text: string): string => /[1-9](?:\d*[1-9])?/.exec(text.replace(/\.|e.*/gi, ''))?.[0] ?? ''

/** For where the text may stay a string: it becomes a number only if no digit is lost. */
function readExactNumber(text: string): unknown {
  const value = readNumber(text)
  if (typeof value !== 'number') return value
  const isExact = significantDigits(text) === significantDigits(String(value))
  return isExact && readInteger(text) !== unsafeInteger ? value : notNumber
}

export const readBoolean: ScalarReader = text => booleans.get(text) ?? booleans.get(text.toLowerCase()) ?? notBoolean
const asIs: ScalarReader = text => text

/** An unescaped `+` in a query arrives as a space, and before an offset it can be nothing else. */
const restoreOffset: ScalarReader = text => text.replace(/(:\d\d(?:\.\d+)?) (\d\d(?::?\d\d)?)$/, '$1+$2')

function choiceReader(choices: readonly unknown[]): ScalarReader {
  const byText = new Map(choices.map(choice => [String(choice), choice]))
  const refusal = new Invalid([notAmong(choices)])
  return text => {
    const listed = byText.get(text)
    if (listed !== undefined) return listed
    return [readNumber(text), readBoolean(text)].find(value => choices.includes(value)) ?? refusal
  }
}

/** The readers of a shape, or of each branch of a union: listed values first, and text, which takes anything, last. */
function readersOf(shape: Shape): ScalarReader[] {
  const choices = choicesToName(shape)
  const open = shape.values ? [] : settledParts(shape).filter(({ values, named }) => !values && named.length > 0)
  const types = new Set(shape.named.filter(type => open.some(part => part.types.has(type))))
  const byType = {
    integer: readInteger,
    number: types.has('string') ? readExactNumber : readNumber,
    boolean: readBoolean
  }
  let readers = Object.entries(byType).flatMap(([type, reader]) => (types.has(type) ? [reader] : []))
  if (choices.length > 0) readers.unshift(choiceReader(choices))
  if (types.has('string')) {
    // As a number, `007` or `+4915` would lose its first characters.
    const texts = open.filter(({ named }) => named.includes('string'))
    const staysText = (text: string): boolean => /^(?:\+|-?0\d)/.test(text) && texts.some(one => one.accepts(text))
    readers = readers.map(read => text => (staysText(text) ? notNumber : read(text)))
  }
  if (types.has('string') || readers.length === 0) {
    const hasTime = (part: SettledShape): boolean =>
      (part.kind === 'date' && part.format !== 'date') || formatsOf(part).some(format => format.endsWith('time'))
    readers.push(open.some(hasTime) ? restoreOffset : asIs)
  }
  return readers
}

export function scalarReader(shape: Shape, trim: boolean): ScalarReader {
  const trims = trim && !settledParts(shape).flatMap(formatsOf).includes('password')
  if (isFreeText(shape)) return trims ? text => text.trim() : asIs
  const readers = readersOf(shape)
  const keepsSpaces = !trims && readers.includes(asIs) && readers.length > 1
  const whenBlank = !shape.nullable && choicesToName(shape).includes('') ? '' : undefined
  const [first = asIs, ...others] = readers
  return text => {
    const trimmed = text.trim()
    if (trimmed === '') return whenBlank
    let value = first(trimmed)
    for (let at = 0; at < others.length && typeof value === 'object' && value !== null; at++) {
      const read = others[at] as ScalarReader
      value = read(keepsSpaces && read === asIs ? text : trimmed)
    }
    return value
  }
}
