// A library reports every fault that it finds, and a megabyte of `{}` has enough to fill the heap. So Ajv, which can stop,
// looks through a large value first, and if it finds far more faults than an answer lists, the library gets only the start.
// Ajv cannot see the faults that a refinement finds, so the library's adapter also stops it early.
import { spend } from '../../slices.js'
import { andThen, isObject } from '../../support.js'
import { Invalid, type Issue, type Path } from '../invalid.js'
import type { Shape } from '../shape/shape.js'
import { shapesBelow } from '../shape/walk.js'

export type Parse = (value: unknown) => unknown

/** A library may find this many issues in a value that is not looked through. */
const affordable = 20_000

const repeats = (shape: Shape): boolean =>
  shape.kind === 'list' || (shape.kind === 'object' && (shape.rest ?? shape.patterns[0]) !== undefined)

/** An object keeps this many fields after the cut, each of up to this size, since a `preprocess` may need them. */
const few = 100

function emptiedIfLarge(value: unknown): unknown {
  if (spend(value, few) > 0) return value
  return Array.isArray(value) ? [] : {}
}

/** A value without the bulk of what comes after the member at `path`. */
export function upTo(value: unknown, [step, ...rest]: Path): unknown {
  if (Array.isArray(value) && typeof step === 'number') return value.slice(0, step).concat([upTo(value[step], rest)])
  if (!isObject(value) || step === undefined) return value
  const keys = Object.keys(value)
  // This is -1 for a field that the object lacks, which is found before anything inside its members.
  const cut = keys.indexOf(String(step))
  const memberAt = (key: string, at: number): unknown =>
    at < cut ? value[key] : at === cut ? upTo(value[key], rest) : emptiedIfLarge(value[key])
  return Object.fromEntries(keys.slice(0, cut + 1 + few).map((key, at) => [key, memberAt(key, at)]))
}

const startsWith = (path: Path, start: Path): boolean => start.every((step, at) => String(step) === String(path[at]))

/** Puts the search for faults in front of `parse`, if the schema may have a list or a record. */
export function guardingLargeValues(
  root: Shape,
  parsers: { readonly usual: Parse; readonly stopping: (() => Parse) | undefined },
  issuesOf: (value: unknown, limit: number) => readonly Issue[],
  maxIssues: number
): Parse {
  const { usual, stopping } = parsers
  const shapes = new Set([root])
  for (const shape of shapes) for (const below of shapesBelow(shape)) shapes.add(below)
  // A part that has no description may be a list too.
  const mayRepeat = (shape: Shape): boolean => repeats(shape) || (shape.kind === 'any' && stopping !== undefined)
  if (![...shapes].some(mayRepeat)) return usual
  const counts = [...shapes].map(shape => (shape.kind === 'object' ? shape.required.size : 0))
  const perObject = root.kind === 'any' ? 10 : counts.reduce((sum, count) => sum + count)
  // Ajv may count several faults where the library has one issue, and the library must still fill the answer.
  const enough = 5 * maxIssues

  /** A description is not checked at start-up, and Ajv may not take it. The library then gets the whole value. */
  function faultsOf(value: unknown): readonly Issue[] {
    try {
      return issuesOf(value, enough)
    } catch {
      return []
    }
  }

  return value => {
    if (spend(value, affordable, perObject) > 0) return usual(value)
    const parse = stopping?.() ?? usual
    const faults = faultsOf(value)
    const last = faults[enough - 1]?.path
    if (last === undefined) return parse(value)
    // The verdict stays the library's, which may coerce what Ajv refuses. An issue elsewhere could be due to the cut.
    const isConfirmed = ({ path }: Issue): boolean =>
      faults.some(fault => startsWith(path, fault.path) || (startsWith(fault.path, path) && !startsWith(last, path)))
    return andThen(parse(upTo(value, last)), outcome => {
      const issues = outcome instanceof Invalid ? outcome.issues.filter(isConfirmed) : []
      return issues.length > 0 ? new Invalid(issues) : parse(value)
    })
  }
}
