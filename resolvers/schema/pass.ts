// A pass is a cache that lasts for one walk over one value. Without it, each level of a recursive value would validate
// all the levels below it again.
import { entryOf } from '../support.js'

/** What has been found out about the parts of one value, by the question that was asked. */
let findings: Map<object, Map<unknown, unknown>> | undefined
let isOpen = false

/**
 * Runs `work`, which must be synchronous, as one pass over a value: what it finds out about a part of the value is kept
 * until it returns, and no longer, since the value may then change.
 */
export function inOnePass<Args extends unknown[], T>(work: (...args: Args) => T, ...args: Args): T {
  const outer = findings
  const wasOpen = isOpen
  findings = undefined
  isOpen = true
  try {
    return work(...args)
  } finally {
    findings = outer
    isOpen = wasOpen
  }
}

export const isInPass = (): boolean => isOpen

/** The answers that the running pass has to `question`, for the caller to read and add to. */
export function answersTo<Key, Answer>(question: object): Map<Key, Answer> {
  findings ??= new Map()
  return entryOf(findings, question, () => new Map()) as Map<Key, Answer>
}
