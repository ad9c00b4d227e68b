// Names such as `a.b[0][c]`, where `[]` is an empty step. A name that is not of that form is one step.
// `qs` reads such names too, but without the schema: it closes the gaps in a list, and past its limits it changes the
// shape of a value where we must refuse it.
import { quote } from '../errors.js'
import { limitExceeded, type Limits } from '../limits.js'

/** The step that begins at `lastIndex`, after a dot or in brackets. */
export const nextStep = /\.([^.[\]]+)|\[([^[\]]*)\]/y

/** Follows the steps after the first, but no more than `most`. Gives their number, or 0 if one is malformed. */
function countSteps(name: string, most: number): number {
  const start = name.search(/[.[]/)
  if (start <= 0) return 0
  let count = 0
  for (nextStep.lastIndex = start; nextStep.lastIndex < name.length && count < most; count++) {
    if (!nextStep.test(name)) return 0
  }
  return count
}

/** Refuses a name with too many steps, without reading those past the limit. */
export function checkDepth(name: string, limits: Limits, shown = name): void {
  // Each step after the first takes two characters or more.
  if (name.length <= 2 * limits.nameDepth || countSteps(name, limits.nameDepth) < limits.nameDepth) return
  throw limitExceeded(limits, 'nameDepth', `The nesting of the parameter ${quote(shown)}`)
}

/** The length of a name's first step. */
export const headLength = (name: string): number => (countSteps(name, Infinity) > 0 ? name.search(/[.[]/) : name.length)

export function parseFieldName(name: string): string[] {
  const start = headLength(name)
  const steps = [name.slice(0, start)]
  for (nextStep.lastIndex = start; nextStep.lastIndex < name.length;) {
    const [, dotted, bracketed = ''] = nextStep.exec(name) as RegExpExecArray
    steps.push(dotted ?? bracketed)
  }
  return steps
}
