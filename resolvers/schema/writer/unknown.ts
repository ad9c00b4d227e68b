// A value that no schema describes, such as that of a JSONB column. It is written as `JSON.stringify` writes it, but
// with the digits of a bigint and the content of a `Map` or a `Set`, and a promise in it is refused.
import { types as is } from 'node:util'
import { isPlainObject, isPromise } from '../../support.js'
import { Digits, holdsEntries, isComposite, isLeftOut, plainOf, writeScalar } from './convert.js'
import { output } from './output.js'
import { hold, run, type Writer } from './run.js'

const { isRawJSON } = JSON as { isRawJSON?: (value: unknown) => boolean }

/** Writes the own members of an object, each by the writer for its key, and each with a comma before it. */
export function writeEntries(object: object, writerOf: (key: string) => Writer | undefined): void {
  const { path, depth } = run
  for (const key in object) {
    // V8 knows this spelling, and spends nothing on it.
    if (!Object.prototype.hasOwnProperty.call(object, key)) continue
    const writer = writerOf(key)
    if (writer === undefined) continue
    path[depth - 1] = key
    const member = (object as Record<string, unknown>)[key]
    if (member === undefined) continue
    const before = output.at
    output.byte(44)
    output.string(key)
    output.byte(58)
    const empty = output.at
    writer.write(member)
    if (output.at === empty) output.drop(before)
  }
}

function writeItems(items: readonly unknown[]): void {
  const { path, depth } = run
  for (let index = 0; index < items.length; index++) {
    path[depth - 1] = index
    output.byte(44)
    const empty = output.at
    writeUnknown(items[index])
    if (output.at === empty) output.json('null')
  }
}

/** Other code gets a date, a buffer or an instance as it is. Only a result is searched for what JSON would lose. */
function isHandedOn(value: unknown): boolean {
  const { form, isResult } = run.settings
  if (form === 'text' || (isResult && isPromise(value))) return false
  const isContainer = isPlainObject(value) || Array.isArray(value) || is.isSet(value) || holdsEntries(value)
  return !(isContainer && isResult && form !== 'check')
}

export function writeUnknown(given: unknown): void {
  if (typeof given === 'string') return output.string(given)
  if (Number.isFinite(given)) return output.number(given as number)
  if (typeof given === 'boolean' || given === null) return writeScalar(given)
  if (isLeftOut(given)) return
  if (isHandedOn(given)) return hold(given)
  if (given instanceof Digits) return output.json(String(given))
  if (ArrayBuffer.isView(given) || isRawJSON?.(given)) return output.json(JSON.stringify(given))
  const value = plainOf(given)
  if (isComposite(value)) writeContent(value)
  else if (!isLeftOut(value)) writeScalar(value)
}

function writeContent(value: object): void {
  const start = output.at
  const isList = Array.isArray(value)
  run.depth++
  if (isList) writeItems(value)
  else writeEntries(value, writerOfAnyKey)
  run.depth--
  output.enclose(start, isList ? 91 : 123)
}

export const anyValue: Writer = { write: writeUnknown }
const writerOfAnyKey = (): Writer => anyValue

/** For an object or a list that has been through `plainOf`. */
export const anyContent: Writer = { write: value => writeContent(value as object) }
