type Slice = (this: Buffer, start: number, end: number) => string

/** What `toString('latin1')` ends in, once it has looked the encoding up. If Node drops it, `toString` serves. */
const { latin1Slice } = Buffer.prototype as { latin1Slice?: Slice }

export function latin1Of(bytes: Buffer, start: number, end: number): string {
  return latin1Slice === undefined ? bytes.toString('latin1', start, end) : latin1Slice.call(bytes, start, end)
}
