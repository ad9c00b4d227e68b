// What to tell a client whose value is of the wrong type, or is none of those listed.
import { entryOf, isObject, unique } from '../../support.js'
import { issue, type Issue } from '../invalid.js'
import { choicesOf, type JsonSchema } from '../json-schema.js'
import { nameTypes } from '../reasons.js'
import type { Shape } from '../shape/shape.js'
import { partsOf, settledParts, someSource } from '../shape/walk.js'

/** The nodes of a shape that have an `errorMessage`, outermost first. */
export function authorsOf(shape: Shape): JsonSchema[] {
  return [...shape.sources.filter(node => node.errorMessage !== undefined), ...partsOf(shape).flatMap(authorsOf)]
}

/** The first `errorMessage` among `authors` that has a text for `code`. */
export function ownReason(authors: readonly JsonSchema[], code: string): string | undefined {
  for (const { errorMessage } of authors) {
    const text = isObject(errorMessage) ? errorMessage[code] : errorMessage
    if (typeof text === 'string') return text
  }
  return undefined
}

export function notAmong(choices: readonly unknown[]): Issue {
  return choices.length === 1 ? issue('const', { allowedValue: choices[0] }) : issue('enum', { allowedValues: choices })
}

/** The listed values that an error names. `null` is one of them only where an `enum` has it. */
export function choicesToName(shape: Shape): unknown[] {
  const listsNull = someSource(shape, node => choicesOf(node)?.includes(null) === true)
  const listed = shape.values ?? unique(settledParts(shape).flatMap(({ values = [] }) => values))
  return listed.filter(value => value !== null || listsNull)
}

function findMismatch(shape: Shape): Issue {
  const { named } = shape
  const choices = choicesToName(shape)
  if (choices.length === 0) return issue('type', { type: named.length === 1 ? named[0] : named })
  const { code, params, reason } = notAmong(choices)
  const unlisted = shape.values ? [] : settledParts(shape).flatMap(part => (part.values ? [] : part.named))
  const open = named.filter(type => (type === 'null' ? !choices.includes(null) : unlisted.includes(type)))
  return issue(code, params, open.length === 0 ? reason : `${reason}, or ${nameTypes(open)}`)
}

const mismatches = new WeakMap<Shape, Issue>()

/** The issue of a value that has none of a shape's listed values, and none of its types. */
export const mismatchOf = (shape: Shape): Issue => entryOf(mismatches, shape, findMismatch)
