// JSON is put together in one reused buffer, a byte for each character, and becomes a string at the end. That is
// twice as fast as joining strings, which leaves a tree of pieces for the socket to flatten.

const usualSize = 64 * 1024
const largestKeptSize = 1024 * 1024
/** Past this length, a search for what must be escaped is quicker than copying character by character. */
const longestCopiedText = 48
// eslint-disable-next-line no-control-regex -- JSON escapes these
const needsEscape = /[\0-\x1f"\\\ud800-\udfff]/

const quote = 34
const zero = 48

export class Output {
  bytes = Buffer.allocUnsafeSlow(usualSize)
  view = new DataView(this.bytes.buffer)
  /** Where the next byte goes. */
  at = 0
  /** Texts that are long or do not fit in bytes, each with the position where it belongs. */
  readonly #inserts: { readonly at: number; readonly text: string }[] = []

  /** Takes `count` bytes and gives their position, with three to spare. It may replace `bytes` and `view`. */
  claim(count: number): number {
    const { at } = this
    if (at + count + 3 > this.bytes.length) this.#resize(2 * (at + count))
    this.at = at + count
    return at
  }

  #resize(size: number): void {
    const bytes = Buffer.allocUnsafeSlow(size)
    this.bytes.copy(bytes, 0, 0, this.at)
    this.bytes = bytes
    this.view = new DataView(bytes.buffer)
  }

  byte(code: number): void {
    const at = this.claim(1)
    this.bytes[at] = code
  }

  /** Text that is JSON already. */
  json(text: string): void {
    if (text.length > longestCopiedText) return this.#insertJson(text)
    const at = this.claim(text.length)
    const { bytes } = this
    for (let index = 0; index < text.length; index++) {
      const code = text.charCodeAt(index)
      if (code > 255) return ((this.at = at), this.#insertJson(text))
      bytes[at + index] = code
    }
  }

  /** The first character, which in JSON is ASCII, goes in the buffer: whatever is written must move `at`. */
  #insertJson(text: string): void {
    this.byte(text.charCodeAt(0))
    this.#inserts.push({ at: this.at, text: text.slice(1) })
  }

  string(text: string): void {
    const { length } = text
    if (length > longestCopiedText) return this.#insertString(text, this.claim(2))
    const start = this.claim(length + 2)
    const { bytes } = this
    let at = start
    bytes[at++] = quote
    for (let index = 0; index < length; index++) {
      const code = text.charCodeAt(index)
      if (code < 32 || code > 255 || code === quote || code === 92) return this.#insertString(text, start)
      bytes[at++] = code
    }
    bytes[at] = quote
  }

  #insertString(text: string, at: number): void {
    this.bytes[at] = this.bytes[at + 1] = quote
    this.at = at + 2
    this.#inserts.push({ at: at + 1, text: needsEscape.test(text) ? JSON.stringify(text).slice(1, -1) : text })
  }

  /** A finite number. */
  number(value: number): void {
    if ((value | 0) !== value || value < 0) return this.json(`${value}`)
    let count = 1
    for (let bound = 10; bound <= value; bound *= 10) count++
    const start = this.claim(count)
    const { bytes } = this
    for (let at = start + count - 1, rest = value | 0; at >= start; at--, rest = (rest / 10) | 0) {
      bytes[at] = zero + (rest % 10)
    }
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
    const copied = this.bytes.toString('latin1', start, this.at)
    let [text, end] = ['', copied.length]
    while ((this.#inserts.at(-1)?.at ?? 0) > start) {
      const insert = this.#inserts.pop() as { at: number; text: string }
      text = insert.text + copied.slice(insert.at - start, end) + text
      end = insert.at - start
    }
    this.drop(start)
    return copied.slice(0, end) + text
  }

  drop(start: number): void {
    while ((this.#inserts.at(-1)?.at ?? 0) > start) this.#inserts.pop()
    this.at = start
    if (start === 0 && this.bytes.length > largestKeptSize) this.#resize(usualSize)
  }
}

/** Two digits, as two bytes. */
const pair = (value: number): number => 0x3030 | (((value / 10) | 0) << 8) | (value % 10)

/** A write that begins inside another, as in a getter, uses the bytes after it and gives them back. */
export const output = new Output()
