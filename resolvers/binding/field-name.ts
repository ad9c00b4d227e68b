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

const headBefore = (steps: number, name: string): number => (steps > 0 ? name.search(/[.[]/) : name.length)

/** The length of a name's first step. A name with too many steps is refused, and those past the limit are not read. */
export function checkName(name: string, limits: Limits, shown = name): number {
  const steps = countSteps(name, limits.nameDepth)
  if (steps < limits.nameDepth) return headBefore(steps, name)
  throw limitExceeded(limits, 'nameDepth', `The nesting of the parameter ${quote(shown)}`)
}

export function parseFieldName(name: string): string[] {
  const start = headBefore(countSteps(name, Infinity), name)
  const steps = [name.slice(0, start)]
  for (nextStep.lastIndex = start; nextStep.lastIndex < name.length;) {
    const [, dotted, bracketed = ''] = nextStep.exec(name) as RegExpExecArray
    steps.push(dotted ?? bracketed)
  }
  return steps
}
