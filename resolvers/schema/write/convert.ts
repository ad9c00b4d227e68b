// The slow path of the writer: values that need converting, such as a bigint, a `Map` or a class instance, and values that
// do not fit their schema. Generated code writes all other values by itself.
import { isDeepStrictEqual, types as is } from 'node:util'
import { isPlainObject, isPromise } from '../../support.js'
import { dateText, instantAs } from '../dates.js'
import type { Codec } from '../json-schema.js'
import { memberOf } from '../member-access.js'
import { allows, takesScalars, type Types } from '../shape/types.js'
import { enter, leave } from './cycles.js'
import { output } from './output.js'
import { here, hold, markingConverted, run, UnfitError, type Writer } from './run.js'

/** Where a value stands. A `null` that the schema does not allow is an error at the root, and is left out if optional. */
export type Place = 'root' | 'required' | 'optional'

/** What may stand at one place of the JSON, and the writers for an object and a list there. */
export interface Slot {
  readonly types: Types
  readonly place: Place
  readonly format?: string | undefined
  readonly object?: Writer | undefined
  readonly array?: Writer | undefined
}

const isComposite = (value: unknown): value is object => typeof value === 'object' && value !== null

const holdsEntries = (value: unknown): value is Iterable<[unknown, unknown]> =>
  is.isMap(value) || /^\[object (?:Headers|URLSearchParams)]$/.test(Object.prototype.toString.call(value))

function recordOf(entries: Iterable<[unknown, unknown]>): object {
  const record = Object.create(null) as Record<string, unknown>
  for (const [key, member] of entries) {
    const name = plainOf(key)
    if (isComposite(name) || String(name) in record) throw new UnfitError('has keys that are not distinct texts')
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
  if (json.constructor === Object || Array.isArray(json)) return json
  if (json instanceof String || json instanceof Number || json instanceof Boolean) return json.valueOf()
  if (!(Symbol.iterator in json)) return json
  return holdsEntries(json) ? recordOf(json) : is.isSet(json) || is.isTypedArray(json) ? [...json] : json
}

/** Describes a value for an error message without quoting it, since it may be a secret. */
function kindOf(value: unknown): string {
  if (value instanceof Date) return 'an invalid Date'
  if (value instanceof Uint8Array) return "bytes, which need format: 'byte'"
  if (isComposite(value)) return Array.isArray(value) ? 'a list' : 'an object'
  return value === null || (typeof value === 'number' && !Number.isFinite(value))
    ? String(value)
    : `a ${typeof value} that does not fit`
}

function problemOf({ types }: Slot, value: unknown): string {
  const named = [...types].filter(([type]) => type !== 'integer' || !types.has('number'))
  const texts = named.flatMap(([type, values]) => (values ? [...values].map(one => JSON.stringify(one)) : type))
  return `must be ${texts.join(' or ') || 'absent'}, and is ${kindOf(value)}`
}

/** Carries a number that JavaScript would round through `bodyAdvice`, after which it is written with all its digits. */
class Digits {
  readonly #digits: string

  constructor(digits: string) {
    this.#digits = digits
  }

  toString(): string {
    return this.#digits
  }

  toJSON(): string {
    return this.#digits
  }
}

/** Writes a number that is given as digits, as a bigint and a driver's BIGINT or NUMERIC are, and loses none of them. */
function writeDigits(digits: string, original: unknown): void {
  const { form } = run.settings
  if (form === 'text') return output.json(digits)
  const number = Number(digits)
  const isSafe = Math.abs(number) <= Number.MAX_SAFE_INTEGER
  if (form === 'check') return output.number(isSafe ? number : Math.sign(number) * Number.MAX_SAFE_INTEGER)
  const isExact = isSafe && [digits, digits.replace(/\.?0+$/, '')].some(text => text === String(number))
  return isExact ? output.number(number) : hold(form === 'draft' ? new Digits(digits) : original)
}

function writeScalar(value: unknown): void {
  if (typeof value === 'string') output.string(value)
  else if (typeof value === 'bigint') writeDigits(String(value), value)
  else output.json(value === null || typeof value === 'boolean' ? `${value}` : JSON.stringify(value))
}

const jsonNumber = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?$/

/** The digits of a whole number, which may be spelt `1.2e+21` or `12.00`. Gives nothing for one with a fraction. */
function wholeDigits(text: string): string | undefined {
  const [mantissa = '', exponent] = text.split(/e/i)
  const [whole, fraction = ''] = mantissa.split('.')
  if (exponent !== undefined) return fraction.length <= Number(exponent) ? text : undefined
  return /^0*$/.test(fraction) ? whole : undefined
}

/** A number as text, text as a number, or the 0 or 1 of MySQL and SQLite as a boolean, if the types allow that. */
function convertedTo(types: Types, value: unknown): Digits | string | boolean | undefined {
  const text = String(value)
  if (!jsonNumber.test(text)) return undefined
  const type = types.has('number') ? 'number' : 'integer'
  const digits = type === 'number' || !/[.eE]/.test(text) ? text : wholeDigits(text)
  const isAllowed = typeof value !== 'number' && types.has(type) && (types.get(type)?.has(Number(text)) ?? true)
  if (isAllowed && digits !== undefined) return new Digits(digits)
  if (allows(types, text)) return text
  const isBit = value === 0 || value === 1 || value === 0n || value === 1n
  return isBit && allows(types, Boolean(value)) ? Boolean(value) : undefined
}

function writeConverted(converted: Digits | string | boolean, value: unknown): void {
  if (converted instanceof Digits) writeDigits(converted.toString(), value)
  else writeScalar(converted)
}

function writeMismatch(slot: Slot, value: unknown): void {
  const needsContainer = (slot.object ?? slot.array) !== undefined && !takesScalars(slot.types)
  if (value === null ? slot.place === 'root' : needsContainer) throw new UnfitError(problemOf(slot, value))
  run.settings.onMismatch?.(slot, () => `${here()} ${problemOf(slot, value)}`)
  markingConverted(() => writeScalar(value)) // a branch that cannot take a scalar is no better than one that converts it
}

/** The bytes of a buffer, also in the form `{ type: 'Buffer', data }` that a Mongoose document's `toJSON` gives. */
function bytesOf(value: object): Buffer | undefined {
  if (value instanceof Uint8Array) return Buffer.from(value)
  if (value instanceof ArrayBuffer) return Buffer.from(value)
  const { type, data } = value as { type?: unknown; data?: unknown }
  return type === 'Buffer' && Array.isArray(data) ? Buffer.from(data) : undefined
}

/** MongoDB's `Long` and `Decimal128` give their digits only through `toString`. */
function digitsOf(value: { toString?: unknown }): string | undefined {
  const isList = Array.isArray(value) || ArrayBuffer.isView(value)
  const text: unknown = typeof value.toString === 'function' && !isList ? value.toString.call(value) : undefined
  return typeof text === 'string' && jsonNumber.test(text) ? text : undefined
}

/** Writes the object or the list that `plainOf` has made of `given`. */
function writePlain(writer: Writer, plain: object, given: object): void {
  if (plain === given) return writer.write(plain)
  const { original } = run
  const opened = enter(writer, given)
  run.original = { object: given, depth: run.depth }
  writer.write(plain)
  run.original = original
  leave(opened)
}

/**
 * Reads the current field from the object whose `toJSON` gave `json` without it, as a Mongoose document's leaves out `id`.
 * For a nested `json`, the same keys are followed in the nearest object that had a `toJSON`. That may have moved things,
 * so the object that is found there counts only if its own JSON equals `json`.
 */
export function memberBehindJson(json: object): unknown {
  if (run.original === undefined) return undefined
  function read(object: unknown, key: string | number): unknown {
    if (is.isMap(object)) return object.get(key)
    return isComposite(object) ? memberOf(object as Record<string, unknown>, String(key)) : undefined
  }
  const steps = run.path.slice(run.original.depth, run.depth)
  const owner = steps.slice(0, -1).reduce(read, run.original.object)
  return steps.length === 1 || isDeepStrictEqual(plainOf(owner), json) ? read(owner, steps.at(-1) as string) : undefined
}

/** The scalar that an object, such as a decimal or an `ObjectId`, stands for. Any other value is given as `plainOf` has it. */
export function scalarOf(given: unknown): unknown {
  const value = plainOf(given)
  return isComposite(value) && !isPlainObject(given) ? (digitsOf(given as object) ?? value) : value
}

/** Whether a value would be sent as a scalar of these types, as it stands or converted. */
export function isSentAs(types: Types, given: unknown): boolean {
  const value = scalarOf(given)
  if (isComposite(value)) return false
  return allows(types, value) || (run.settings.isResult && convertedTo(types, value) !== undefined)
}

function writeComposite(slot: Slot, given: object): void {
  const { types, format } = slot
  const { isResult } = run.settings
  if (isUsualDate(given)) {
    if (!Number.isNaN(given.getTime())) return writeOther(slot, dateText(given, format))
    return isResult ? writeMismatch(slot, given) : hold(given)
  }
  const bytes = format === 'byte' ? bytesOf(given) : undefined
  if (bytes !== undefined) return output.string(bytes.toString('base64'))
  const isBytes = given instanceof Uint8Array && (Buffer.isBuffer(given) || !types.has('array'))
  const value = isBytes ? given : plainOf(given)
  if (!isComposite(value)) return writeOther(slot, typeof value === 'string' ? instantAs(value, format) : value, true)
  const writer = isBytes ? undefined : Array.isArray(value) ? slot.array : slot.object
  if (writer !== undefined) return writePlain(writer, value, given)
  const digits = digitsOf(given)
  if (digits !== undefined) return writeOther(slot, digits, true)
  if (isResult) throw new UnfitError(problemOf(slot, value))
  output.json(Array.isArray(value) ? '[]' : '{}') // nothing in it is declared
}

/**
 * Writes any value that the generated code has no case for. With `isStandIn`, it is the scalar that an object such as a
 * decimal has given. That object fits no scalar type better than another, so no conversion counts against its branch.
 */
export function writeOther(slot: Slot, value: unknown, isStandIn = false): void {
  if (isComposite(value)) return writeComposite(slot, value)
  if (isLeftOut(value)) return
  if (allows(slot.types, value)) return writeScalar(value)
  if (!run.settings.isResult) return hold(value)
  if (value === null && slot.place === 'optional') return
  const converted = convertedTo(slot.types, value)
  if (converted === undefined) return writeMismatch(slot, value)
  const keepsType = isStandIn || (typeof value === 'bigint' && converted instanceof Digits)
  if (keepsType) writeConverted(converted, value)
  else markingConverted(() => writeConverted(converted, value))
}

// eslint-disable-next-line @typescript-eslint/unbound-method -- it is only compared
const { toJSON: dateToJson } = Date.prototype

export const isUsualDate = (value: unknown): value is Date => value instanceof Date && value.toJSON === dateToJson

const isLeftOut = (value: unknown): boolean =>
  value === undefined || typeof value === 'function' || typeof value === 'symbol'

/**
 * Whether an undescribed value is passed on untouched, as a date, a buffer or an instance is when the write makes no text.
 * The containers of a result are still walked, to convert each `Map` and `Set` and to refuse a promise.
 */
function isHandedOn(value: unknown): boolean {
  const { form, isResult } = run.settings
  if (form === 'text' || (isResult && isPromise(value))) return false
  const isContainer = isPlainObject(value) || Array.isArray(value) || is.isSet(value) || holdsEntries(value)
  return !(isContainer && isResult && form !== 'check')
}

const { isRawJSON } = JSON as { isRawJSON?: (value: unknown) => boolean }

/** A value that no schema describes, as `JSON.stringify` writes it, but with the content of a `Map` or a `Set`. */
export function writeUnknown(given: unknown, anything: { readonly object: Writer; readonly array: Writer }): void {
  if (typeof given === 'string') return output.string(given)
  if (Number.isFinite(given)) return output.number(given as number)
  if (typeof given === 'boolean' || given === null) return writeScalar(given)
  if (isLeftOut(given)) return
  if (isHandedOn(given)) return hold(given)
  if (given instanceof Digits) return output.json(String(given))
  if (ArrayBuffer.isView(given) || isRawJSON?.(given)) return output.json(JSON.stringify(given))
  const value = plainOf(given)
  if (isComposite(value)) writePlain(Array.isArray(value) ? anything.array : anything.object, value, given as object)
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
