// JSON is put together in one reused buffer, a byte for each character, and becomes a string at the end. That is
// twice as fast as joining strings, which leaves a tree of pieces for the socket to flatten.

import { endianness } from 'node:os'

const usualSize = 64 * 1024
/** Fixed text is stored four bytes at a time, so up to three bytes past its end must be free. */
const spare = 3
const largestKeptSize = 1024 * 1024
/** Past this length, a search for what must be escaped is quicker than copying character by character. */
const longestCopiedText = 48
// eslint-disable-next-line no-control-regex -- JSON escapes these
const needsEscape = /[\0-\x1f"\\\ud800-\udfff]/

const isBigEndian = endianness() === 'BE'
const quote = 34
const zero = 48

interface Insert {
  readonly at: number
  readonly text: string
}

class Output {
  bytes = Buffer.allocUnsafeSlow(usualSize)
  view = new DataView(this.bytes.buffer)
  /** Where the next byte goes. */
  at = 0
  limit = usualSize - spare
  /** The characters that do not fit in a byte: a position, its code, and so on. */
  readonly #wide: number[] = []
  /** Texts that are long or need escapes, each with the position where it belongs. */
  readonly #inserts: Insert[] = []

  /** Takes `count` bytes and gives their position. It may replace `bytes` and `view`. */
  claim(count: number): number {
    const { at } = this
    if ((this.at = at + count) > this.limit) this.grow()
    return at
  }

  grow(size = 2 * this.at): void {
    const bytes = Buffer.allocUnsafeSlow(size)
    this.bytes.copy(bytes)
    this.bytes = bytes
    this.view = new DataView(bytes.buffer)
    this.limit = size - spare
  }

  byte(code: number): void {
    const at = this.claim(1)
    this.bytes[at] = code
  }

  /** Closes a container. The comma before its first member becomes `{` or `[`, and `}` or `]` is that code plus two. */
  enclose(start: number, bracket: number): void {
    if (this.at === start) this.claim(1)
    this.bytes[start] = bracket
    this.byte(bracket + 2)
  }

  /** Text that is JSON already. */
  json(text: string): void {
    const { length } = text
    if (length > longestCopiedText) {
      this.json(text.charAt(0)) // whatever is written must move `at`
      return void this.#inserts.push({ at: this.at, text: text.slice(1) })
    }
    const at = this.claim(length)
    const { bytes } = this
    for (let index = 0; index < length; index++) {
      const code = text.charCodeAt(index)
      if (code > 255) this.#wide.push(at + index, code)
      bytes[at + index] = code
    }
  }

  string(text: string): void {
    const { length } = text
    if (length > longestCopiedText) return this.#unusualString(text, this.at)
    const start = this.claim(length + 2)
    const { bytes } = this
    let at = start
    bytes[at++] = quote
    for (let index = 0; index < length; index++) {
      const code = text.charCodeAt(index)
      if (code < 32 || code === quote || code === 92) return this.#unusualString(text, start)
      if (code > 255) {
        if (code >> 11 === 27 && !isPaired(text, index)) return this.#unusualString(text, start)
        this.#wide.push(at, code)
      }
      bytes[at++] = code
    }
    bytes[at] = quote
  }

  #unusualString(text: string, start: number): void {
    this.drop(start)
    this.json('""')
    this.#inserts.push({ at: start + 1, text: needsEscape.test(text) ? JSON.stringify(text).slice(1, -1) : text })
  }

  /** A finite number. Most have few digits, and are written without V8's search for their shortest form. */
  number(value: number): void {
    if ((value | 0) === value && value >= 0) return this.#digits(value | 0, 1)
    const thousandths = Math.round(Math.abs(value) * 1000)
    if (thousandths >= 2 ** 31 || thousandths / 1000 !== Math.abs(value)) return this.json(`${value}`)
    if (value < 0) this.byte(45)
    this.#digits((thousandths / 1000) | 0, 1)
    const fraction = (thousandths | 0) % 1000
    if (fraction === 0) return
    this.byte(46)
    this.#digits(fraction, 3)
    while (this.bytes[this.at - 1] === zero) this.at--
  }

  #digits(value: number, leastCount: number): void {
    let count = 1
    for (let rest = value; rest >= 10 || count < leastCount; rest = (rest / 10) | 0) count++
    const start = this.claim(count)
    const { bytes } = this
    for (let at = start + count - 1, rest = value; at >= start; at--, rest = (rest / 10) | 0)
      bytes[at] = zero + (rest % 10)
  }

  /** A time from 1970 to 9999, as `toISOString` has it or as its day alone, and several times as fast. */
  date(time: number, isDay: boolean): void {
    const days = Math.floor(time / 86_400_000) | 0
    // Counted from a 1 March, the leap day comes last, and centuries, years and months each have a mean length.
    const quarters = 4 * (days + 719_468) + 3
    const inCentury = (quarters % 146_097) | 3
    const inYear = (inCentury % 1461) >> 2
    const months = ((5 * inYear + 2) / 153) | 0
    const year = 100 * ((quarters / 146_097) | 0) + ((inCentury / 1461) | 0) + (months < 10 ? 0 : 1)
    const at = this.claim(isDay ? 12 : 26)
    const { view } = this
    view.setUint8(at, quote)
    view.setUint32(at + 1, (pair((year / 100) | 0) << 16) | pair(year % 100))
    view.setUint32(at + 5, 0x2d00002d | (pair(months < 10 ? months + 3 : months - 9) << 8)) // -MM-
    view.setUint16(at + 9, pair(inYear - (((153 * months + 2) / 5) | 0) + 1))
    if (isDay) return view.setUint8(at + 11, quote)
    const milliseconds = (time - days * 86_400_000) | 0
    const seconds = (milliseconds / 1000) | 0
    view.setUint32(at + 11, 0x5400003a | (pair((seconds / 3600) | 0) << 8)) // Thh:
    view.setUint16(at + 15, pair(((seconds / 60) | 0) % 60))
    view.setUint32(at + 17, 0x3a00002e | (pair(seconds % 60) << 8)) // :ss.
    view.setUint8(at + 21, zero + (((milliseconds % 1000) / 100) | 0))
    view.setUint32(at + 22, (pair(milliseconds % 100) << 16) | 0x5a22) // Z"
  }

  /** Removes what was written from `start` on, and gives it. */
  take(start: number): string {
    const copied = this.#copied(start)
    const inserts = this.#inserts
    let text = ''
    let end = copied.length
    while (inserts.length > 0 && (inserts[inserts.length - 1] as Insert).at > start) {
      const insert = inserts.pop() as Insert
      text = insert.text + copied.slice(insert.at - start, end) + text
      end = insert.at - start
    }
    this.at = start
    if (start === 0 && this.bytes.length > largestKeptSize) this.grow(usualSize)
    return text === '' ? copied : copied.slice(0, end) + text
  }

  #copied(start: number): string {
    const wide = this.#wide
    let first = wide.length
    while (first > 0 && (wide[first - 2] as number) >= start) first -= 2
    if (first === wide.length) return this.bytes.toString('latin1', start, this.at)
    // The text is widened to UTF-16 in the free part of the buffer, at an even position.
    const count = this.at - start
    const from = (this.claim(2 * count) + 1) & ~1
    const units = new Uint16Array(this.bytes.buffer, from, count)
    units.set(this.bytes.subarray(start, start + count))
    for (let index = first; index < wide.length; index += 2)
      units[(wide[index] as number) - start] = wide[index + 1] as number
    wide.length = first
    if (isBigEndian) this.bytes.subarray(from, from + 2 * count).swap16()
    return this.bytes.toString('utf16le', from, from + 2 * count)
  }

  /** Takes back a key whose value was left out, or a text that has to be written in another way. */
  drop(start: number): void {
    const [wide, inserts] = [this.#wide, this.#inserts]
    while (wide.length > 0 && (wide[wide.length - 2] as number) >= start) wide.length -= 2
    while (inserts.length > 0 && (inserts[inserts.length - 1] as Insert).at > start) inserts.pop()
    this.at = start
  }
}

/** Whether the surrogate at `index` has its other half. JSON escapes one that has not. */
function isPaired(text: string, index: number): boolean {
  const start = text.charCodeAt(index) < 0xdc00 ? index : index - 1
  return start >= 0 && (text.codePointAt(start) as number) > 0xffff
}

/** Two digits, as two bytes. */
const pair = (value: number): number => 0x3030 | (((value / 10) | 0) << 8) | (value % 10)

/** A write that begins inside another, as in a getter, uses the bytes after it and gives them back. */
export const output = new Output()
