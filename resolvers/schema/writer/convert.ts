// What becomes of a value that is not just what its schema says. Generated code writes the others by itself.
import { isDeepStrictEqual, types as is } from 'node:util'
import { isPromise } from '../../support.js'
import { dateText, instantAs } from '../dates.js'
import type { Codec } from '../json-schema.js'
import { output } from './output.js'
import { here, hold, run, UnfitError, type Writer } from './run.js'
import { allowsScalar, type Types } from './shape.js'

/** Where a value stands, which decides about a `null` that its schema does not allow. */
export type Place = 'root' | 'required' | 'optional'

/** All that is known about one value. */
export interface Field {
  readonly types: Types
  readonly place: Place
  readonly format?: string | undefined
  readonly object?: Writer | undefined
  readonly array?: Writer | undefined
}

const isComposite = (value: unknown): value is object => typeof value === 'object' && value !== null

function entriesOf(map: ReadonlyMap<unknown, unknown>): object {
  const record = Object.create(null) as Record<string, unknown>
  for (const [key, member] of map) {
    const name = plainOf(key)
    if (isComposite(name) || String(name) in record) throw new UnfitError('is a Map whose keys are not distinct texts')
    record[String(name)] = member
  }
  return record
}

/** A value in the terms that JSON has: after `toJSON`, a `Set` as a list and a `Map` as an object. */
export function plainOf(value: unknown): unknown {
  if (!isComposite(value)) return value
  const { toJSON } = value as { toJSON?: unknown }
  const json: unknown = typeof toJSON === 'function' ? toJSON.call(value) : value
  if (!isComposite(json)) return json
  if (isPromise(json)) {
    if (is.isPromise(json)) json.catch(() => undefined) // nobody else will wait for it
    throw new UnfitError('is a promise; await it')
  }
  if (Array.isArray(json) || !(Symbol.iterator in json)) return json
  return is.isMap(json) ? entriesOf(json) : is.isSet(json) || is.isTypedArray(json) ? [...json] : json
}

const nameOf = (value: unknown): string =>
  value === null ? 'null' : Array.isArray(value) ? 'a list' : isComposite(value) ? 'an object' : `a ${typeof value}`

function expectation({ types }: Field): string {
  const named = [...types].filter(([type]) => type !== 'integer' || !types.has('number'))
  const texts = named.flatMap(([type, values]) => (values ? [...values].map(one => JSON.stringify(one)) : type))
  return `must be ${texts.join(' or ') || 'absent'}`
}

/** A number that is given by its digits, as a bigint and a driver's BIGINT or NUMERIC are. None of them is lost. */
function writeDigits(digits: string, original: unknown): void {
  const { form } = run.settings
  if (form === 'text') return output.json(digits)
  const number = Number(digits)
  const isSafe = Math.abs(number) <= Number.MAX_SAFE_INTEGER
  if (form === 'check') return output.number(isSafe ? number : Math.sign(number) * Number.MAX_SAFE_INTEGER)
  const isExact = isSafe && [digits, digits.replace(/\.?0+$/, '')].some(text => text === String(number))
  return isExact ? output.number(number) : hold(original)
}

function writeScalar(value: unknown): void {
  if (typeof value === 'string') output.string(value)
  else if (typeof value === 'bigint') writeDigits(String(value), value)
  else output.json(JSON.stringify(value))
}

const jsonNumber = /^(-?(?:0|[1-9]\d*))(?:\.0+|(\.\d+)?([eE][+-]?\d+)?)$/

/** Writes a number as text or text as a number, if that is what the schema allows. */
function writeConverted({ types }: Field, value: unknown): boolean {
  const text = String(value)
  const [, whole, fraction, exponent] = jsonNumber.exec(text) ?? []
  if (whole === undefined) return false
  const type = types.has('number') ? 'number' : (fraction ?? exponent) === undefined ? 'integer' : ''
  if (typeof value !== 'number' && types.has(type) && (types.get(type)?.has(Number(text)) ?? true)) {
    writeDigits(type === 'number' ? text : whole, value)
  } else if (allowsScalar(types, text)) output.string(text)
  else return false
  return true
}

function writeMismatch(field: Field, value: unknown): void {
  const isNull = value === null
  if (isNull && field.place === 'optional') return
  const problem = (): string =>
    `${expectation(field)}, and is ${typeof value === 'number' ? 'another number' : nameOf(value)}`
  const takesScalars = [...field.types.keys()].some(type => type !== 'null' && type !== 'object' && type !== 'array')
  const takesNothingElse = field.object === undefined && field.array === undefined
  if (isNull ? field.place === 'root' : !takesScalars && !takesNothingElse) throw new UnfitError(problem())
  run.settings.onMismatch?.(field, () => `${here()} ${problem()}`)
  writeScalar(value)
}

export function writeOther(field: Field, given: unknown): void {
  const { types, format } = field
  const { isResult } = run.settings
  let value: unknown
  if (given instanceof Uint8Array && !(types.has('array') && !Buffer.isBuffer(given))) {
    if (format === 'byte') return output.string(Buffer.from(given).toString('base64'))
    if (isResult) throw new UnfitError(`${expectation(field)}, and is bytes; format: 'byte' sends those as Base64`)
    value = {}
  } else if (isUsualDate(given)) value = Number.isNaN(given.getTime()) ? NaN : dateText(given, format)
  else if (typeof (value = plainOf(given)) === 'string' && value !== given) value = instantAs(value, format)

  if (isComposite(value)) {
    const writer = Array.isArray(value) ? field.array : field.object
    if (writer !== undefined) return writer.write(value)
    if (isResult) throw new UnfitError(`${expectation(field)}, and is ${nameOf(value)}`)
    return output.json(Array.isArray(value) ? '[]' : '{}') // nothing in it is declared
  }
  if (isLeftOut(value)) return
  if (allowsScalar(types, value) && (typeof value !== 'number' || Number.isFinite(value))) return writeScalar(value)
  if (!isResult) return hold(Number.isNaN(value) ? given : value)
  if (!writeConverted(field, value)) writeMismatch(field, value)
}

// eslint-disable-next-line @typescript-eslint/unbound-method -- it is only compared
const { toJSON: dateToJson } = Date.prototype

export const isUsualDate = (value: unknown): value is Date => value instanceof Date && value.toJSON === dateToJson

const isLeftOut = (value: unknown): boolean =>
  value === undefined || typeof value === 'function' || typeof value === 'symbol'

/** A value that no schema describes, as `JSON.stringify` writes it, but with the content of a `Map` or a `Set`. */
export function writeUnknown(given: unknown, anything: { readonly object: Writer; readonly array: Writer }): void {
  if (typeof given === 'string') return output.string(given)
  if (Number.isFinite(given)) return output.number(given as number)
  if (isLeftOut(given)) return
  if (run.settings.form !== 'text') return hold(given)
  const value = plainOf(given)
  if (Array.isArray(value)) anything.array.write(value)
  else if (isComposite(value) && isRecordLike(value)) anything.object.write(value)
  else if (!isLeftOut(value)) writeScalar(value)
}

/** A transform may make something of any value. It is meant only for those that it can give back. */
export function givesBack(codec: Codec, value: unknown): boolean {
  try {
    return isDeepStrictEqual(codec.decode(codec.encode(value)), value)
  } catch {
    return false
  }
}

/** Not a boxed scalar, nor what `JSON.rawJSON` gives, which only `JSON.stringify` can read. */
function isRecordLike(value: object): boolean {
  const { isRawJSON } = JSON as { isRawJSON?: (value: unknown) => boolean }
  return value.constructor === Object || !(is.isBoxedPrimitive(value) || isRawJSON?.(value))
}
