// The state that all writers share during one write, and the two ways to start a write.
import { messageOf } from '../../errors.js'
import { entryOf } from '../../support.js'
import { jsonPointer } from '../invalid.js'
import { inOnePass } from '../pass.js'
import { output } from './output.js'

/** Writes a value to the output, or nothing if JSON leaves such a value out. */
export interface Writer {
  readonly write: (value: unknown) => void
}

export interface Settings {
  /**
   * What is being made: JSON `text`, a `value` for a message converter or other code, a `draft` that `bodyAdvice` may
   * change before it becomes JSON, or a value to `check` against the schema.
   */
  readonly form: 'text' | 'value' | 'draft' | 'check'
  /** False for a value that is validated next, as a form's entity is. That keeps its faults and its write-only fields. */
  readonly isResult: boolean
  /** Whether `{ type: 'object' }`, with no `properties`, sends every field. Otherwise it sends none. */
  readonly hasFreeFormObjects?: boolean
  /** Called for a scalar that is sent although its schema does not allow it. `field` identifies its place in the schema. */
  readonly onMismatch?: ((field: object, explain: () => string) => void) | undefined
}

/** Counts of what a write has done, by which the branches of a union are compared. */
export interface Tally {
  /** The members that were taken from the value. */
  kept: number
  /** The scalars that did not fit as they stood. */
  converted: number
  /** The required fields that were read from an object although its `toJSON` leaves them out. */
  revealed: number
}

export const emptyTally = (): Tally => ({ kept: 0, converted: 0, revealed: 0 })

interface Run {
  settings: Settings
  /** The keys that lead to the value in hand are those of `path` from `base` up to `depth`. */
  readonly path: (string | number)[]
  base: number
  depth: number
  /**
   * The values that must survive `JSON.parse` as they are, such as a `Date`. The text has `[1e999,index]` in the place of
   * each. No real value is written like that, since 1e999 is `Infinity`.
   */
  readonly held: unknown[]
  tally: Tally
  /** Up to `opened`, the containers that are being written and may be part of a cycle, each followed by its writer. */
  readonly open: unknown[]
  opened: number
  /** The nearest object around the value in hand whose `toJSON` is being written, and its depth. */
  original: { readonly object: object; readonly depth: number } | undefined
}

/** The state of the write in progress. Writing is synchronous, and one that begins inside another restores this. */
export const run: Run = {
  settings: { form: 'text', isResult: true },
  path: [''],
  base: 0,
  depth: 0,
  held: [],
  tally: emptyTally(),
  open: [],
  opened: 0,
  original: undefined
}

const longestPointer = 200

/** The place of the value in hand, as the subject of a sentence. */
export function here(): string {
  const pointer = jsonPointer(run.path.slice(run.base, run.depth))
  return pointer.length > longestPointer ? `${pointer.slice(0, longestPointer)}...` : pointer || 'it'
}

/** A value that cannot be written. The message begins with its pointer. */
export class UnfitError extends TypeError {
  constructor(problem: string, options?: ErrorOptions) {
    super(`${here()} ${problem}`, options)
  }
}

/** Writes a placeholder, which `withHeld` replaces with `value` itself once the text has been parsed. */
export function hold(value: unknown): void {
  output.json(`[1e999,${run.held.push(value) - 1}]`)
}

/** Writes a scalar that does not fit as it stands. A check gets `[-1e999,scalar]`, so that `withHeld` can note its place. */
export function markingConverted(write: () => void): void {
  if (run.settings.form !== 'check') return write()
  run.tally.converted++
  output.json('[-1e999,')
  write()
  output.json(']')
}

/** For an object or a list that was written for a check, the keys of the scalars that did not fit as they stood. */
export const convertedKeys = new WeakMap<object, Set<string>>()

function withHeld(json: unknown, owner?: object, key?: string | number): unknown {
  if (typeof json !== 'object' || json === null) return json
  if (!Array.isArray(json)) {
    const members = json as Record<string, unknown>
    for (const name of Object.keys(members)) {
      members[name] = withHeld(members[name], json, name)
      run.tally.kept++
    }
  } else if (json[0] === Infinity) {
    return run.held[json[1] as number]
  } else if (json[0] === -Infinity) {
    if (owner !== undefined) entryOf(convertedKeys, owner, () => new Set()).add(String(key))
    return json[1]
  } else {
    for (let index = 0; index < json.length; index++) json[index] = withHeld(json[index], json, index)
  }
  return json
}

/** Writes a value and takes it out of the output again. Gives it as text or parsed, as `settings` ask. */
export function writeAside(writer: Writer, value: unknown, settings: Settings): unknown {
  const { settings: outer, depth, held, opened, original } = run
  const start = output.at
  const heldBefore = held.length
  run.settings = settings
  try {
    writer.write(value)
    if (output.at === start && settings.isResult) throw new UnfitError('has no form in JSON')
    const text = output.take(start)
    if (settings.form === 'text') return text
    const json: unknown = text === '' ? undefined : JSON.parse(text)
    return settings.form === 'check' || held.length > heldBefore ? withHeld(json) : json
  } catch (cause) {
    run.open.length = run.opened = opened
    run.original = original
    output.drop(start)
    output.take(start) // frees a buffer that has grown
    throw cause instanceof UnfitError ? cause : new UnfitError(`cannot be written: ${messageOf(cause)}`, { cause })
  } finally {
    run.settings = outer
    run.depth = depth
    if (held.length > heldBefore) held.length = heldBefore
  }
}

/** Writes a whole value. It may be called during another write, as from a getter, and leaves that one undisturbed. */
export function writeWhole(writer: Writer, value: unknown, settings: Settings): unknown {
  const { base, tally, original } = run
  run.tally = emptyTally()
  run.original = undefined
  run.base = run.depth
  try {
    return inOnePass(writeAside, writer, value, settings)
  } finally {
    run.base = base
    run.tally = tally
    run.original = original
  }
}
