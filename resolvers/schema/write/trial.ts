// A trial writes a value by one branch of a union and sends nothing, so that the branches can be compared.
import { entryOf } from '../../support.js'
import { answersTo } from '../pass.js'
import type { Shape } from '../shape/shape.js'
import { givesBack } from './convert.js'
import { convertedKeys, emptyTally, hold, run, type Tally, writeAside, type Writer } from './run.js'

/** What a writer made of a value, and how. */
interface Made {
  readonly json: unknown
  readonly tally: Tally
}

export function attempt(writer: Writer, value: unknown): Made | { readonly error: unknown } {
  const { tally, settings } = run
  const { isResult, hasFreeFormObjects } = settings
  run.tally = emptyTally()
  try {
    const json = writeAside(writer, value, { form: 'check', isResult, hasFreeFormObjects })
    return { json, tally: run.tally }
  } catch (error) {
    return { error }
  } finally {
    run.tally = tally
  }
}

/** Writes a part of a recursive value once for all the trials above it, which would otherwise each write it again. */
export function writeShared(writer: Writer, value: unknown): void {
  const made = entryOf(answersTo<unknown, ReturnType<typeof attempt>>(writer), value, () => attempt(writer, value))
  if ('error' in made) throw made.error
  run.tally.kept += made.tally.kept
  run.tally.converted += made.tally.converted
  run.tally.revealed += made.tally.revealed
  hold(made.json)
}

export interface Trial extends Made {
  readonly option: Shape
  /** Above zero for a valid trial, and below for an invalid one. Within each, keeping more members scores higher. */
  readonly score: number
}

/** There is no trial if the branch cannot write the value, as when a required field is missing. */
export function trialOf(writer: Writer, option: Shape, value: unknown): Trial | undefined {
  const made = attempt(writer, value)
  if ('error' in made) return undefined
  const codec = 'codec' in option ? option.codec : undefined
  const kept = 1 + made.tally.kept + (codec === undefined ? 0 : givesBack(codec, value) ? 0.5 : -0.5)
  return { json: made.json, tally: made.tally, option, score: option.accepts(made.json) ? kept : -1 / kept }
}

/**
 * How many more scalars were converted in `one` than in `other`. It is `-Infinity` if `other` lacks one of them, and so
 * is no better at that place. A driver's `0` or `1` is its only way to give a boolean, and does not count there.
 */
function extraConversions(one: unknown, other: unknown): number {
  if (one === other || !(one instanceof Object)) return 0
  const isConverted = (json: unknown, key: string): boolean => convertedKeys.get(json as object)?.has(key) === true
  return Object.entries(one).reduce((sum, [key, member]) => {
    if (!(other instanceof Object && Object.hasOwn(other, key))) {
      return isConverted(one, key) && typeof member !== 'boolean'
        ? -Infinity
        : sum + extraConversions(member, undefined)
    }
    const extra = Number(isConverted(one, key)) - Number(isConverted(other, key))
    return sum + extra + extraConversions(member, Reflect.get(other, key))
  }, 0)
}

function convertsMore(trial: Trial, other: Trial): boolean {
  if (trial.tally.converted === 0) return false
  return trial.json instanceof Object ? extraConversions(trial.json, other.json) > 0 : other.tally.converted === 0
}

/** The trials that are no worse than any other which is as valid. If each is worse than another, all of them remain. */
function unbeaten(trials: Trial[], isWorse: (trial: Trial, other: Trial) => boolean): Trial[] {
  const left = trials.filter(
    trial => !trials.some(other => (other.score > 0 || trial.score < 0) && isWorse(trial, other))
  )
  return left.length > 0 ? left : trials
}

const revealsMore = (trial: Trial, other: Trial): boolean => trial.tally.revealed > other.tally.revealed

/**
 * The trials that are in the running. However many members it keeps, a trial is ruled out by one that reads less of what
 * `toJSON` hides, or that converts less and has every field that this one converts.
 */
export function contenders(trials: Trial[]): Trial[] {
  if (trials.every(({ tally }) => tally.revealed + tally.converted === 0)) return trials
  return unbeaten(unbeaten(trials, revealsMore), convertsMore)
}
