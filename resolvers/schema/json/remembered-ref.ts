import type { ErrorObject, ValidateFunction } from 'ajv'
import type { Evaluated, RememberedRef } from '../../internals/ajv.js'
import { answersTo, inOnePass, isInPass } from '../pass.js'

/** Ajv changes the evaluated properties that a reference hands it, so a remembered verdict hands out a copy. */
const copyOf = ({ props, items }: Evaluated): Evaluated => ({
  props: typeof props === 'object' ? { ...props } : props,
  items
})

/** Counts the calls of all references, which shows whether a value has led to any. */
let calls = 0

/** A reference that validates each object once in a pass, however many branches of a union lead to it. */
export function rememberedRef(target: () => ValidateFunction): RememberedRef {
  const reference: RememberedRef = (value, context) => {
    if (!isInPass()) return inOnePass(reference, value, context)
    const before = ++calls
    const verdicts = answersTo<unknown, Evaluated | boolean>(reference)
    let verdict = verdicts.get(value)
    let error: ErrorObject | undefined
    if (verdict === undefined) {
      const validate = target()
      verdict = validate(value, context) && (validate.evaluated === undefined || copyOf(validate.evaluated))
      error = validate.errors?.at(-1)
      // Most values are leaves. Validating one again costs less than remembering it, and cannot multiply.
      if (typeof value === 'object' && calls > before) verdicts.set(value, verdict)
    }
    // Only one error is passed up. Passing those of every branch would double their number at each level.
    if (verdict === false) reference.errors = [error ?? { instancePath: context?.instancePath ?? '', params: {} }]
    else if (verdict !== true) reference.evaluated = copyOf(verdict)
    return verdict !== false
  }
  return reference
}
