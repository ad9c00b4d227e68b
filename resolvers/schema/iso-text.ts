// Reads the usual spellings of a day and an instant by arithmetic, since the regular expressions of ajv-formats and the
// parser of `Date` together cost more than all the rest of reading a row. Any other spelling is left to those two.
import type { FormatDefinition } from 'ajv'
import addFormats from 'ajv-formats'

/** The number that the two digits at `start` make. For other characters it is so far below zero that a year with it is too. */
function twoDigits(text: string, start: number): number {
  const tens = text.charCodeAt(start) - 48
  const ones = text.charCodeAt(start + 1) - 48
  return tens >= 0 && tens <= 9 && ones >= 0 && ones <= 9 ? tens * 10 + ones : -10_000
}

const daysBefore = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365]
const leapYearsUpTo = (year: number): number => (year >> 2) - ((year / 100) | 0) + ((year / 400) | 0)

/** Days since 1970, of the `YYYY-MM-DD` that a text begins with. */
function daysOf(text: string): number {
  const year = twoDigits(text, 0) * 100 + twoDigits(text, 2)
  const month = twoDigits(text, 5)
  const day = twoDigits(text, 8)
  if (year < 1 || month < 1 || month > 12 || day < 1 || text[4] !== '-' || text[7] !== '-') return NaN
  const start = (daysBefore[month - 1] as number) + leapYearsUpTo(month > 2 ? year : year - 1)
  const end = (daysBefore[month] as number) + leapYearsUpTo(month > 1 ? year : year - 1)
  return start + day > end ? NaN : (year - 1970) * 365 + start - leapYearsUpTo(1969) + day - 1
}

/** Minutes since midnight, of the `hh:mm` at `start`. */
function minutesOf(text: string, start: number): number {
  const hours = twoDigits(text, start)
  const minutes = twoDigits(text, start + 3)
  return hours >= 0 && hours < 24 && minutes >= 0 && minutes < 60 && text[start + 2] === ':'
    ? hours * 60 + minutes
    : NaN
}

/** The time of `2026-03-01`, or of `2026-03-01T10:00:00`, perhaps `.000`, and `Z` or `+02:00`. Otherwise `NaN`. */
export function timeOf(text: string): number {
  if (text.length === 10) return daysOf(text) * 86_400_000
  if (text.length < 20 || text[10] !== 'T' || text[16] !== ':') return NaN
  const hasFraction = text[19] === '.' && text.length > 23
  const seconds = twoDigits(text, 17)
  const fraction = hasFraction ? twoDigits(text, 20) * 10 + (twoDigits(text, 21) % 10) : 0
  if (seconds < 0 || seconds > 59 || fraction < 0 || (hasFraction && twoDigits(text, 21) < 0)) return NaN
  const zone = hasFraction ? 23 : 19
  const sign = text[zone] === '+' ? 1 : text[zone] === '-' ? -1 : NaN
  const isUtc = text.length === zone + 1 && text[zone] === 'Z'
  const offset = isUtc ? 0 : text.length === zone + 6 ? sign * minutesOf(text, zone + 1) : NaN
  return ((daysOf(text) * 1440 + minutesOf(text, 11) - offset) * 60 + seconds) * 1000 + fraction
}

/** The format of that name from ajv-formats, which gives the same verdicts but tries `timeOf` first. */
export function withQuickDates(name: 'date' | 'date-time'): FormatDefinition<string> {
  const format = addFormats.default.get(name) as FormatDefinition<string>
  const validate = format.validate as (text: string) => boolean
  const isDay = name === 'date'
  return {
    ...format,
    validate: text => ((text.length === 10) === isDay && !Number.isNaN(timeOf(text))) || validate(text)
  }
}
