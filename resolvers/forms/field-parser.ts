import type { PreparedSchema, SchemaCompiler } from '../schema/compiler.js'
import { Invalid } from '../schema/invalid.js'
import { isSchemaLike, libraryOf } from '../schema/libraries/index.js'
import { decoder } from '../schema/read/decode.js'
import { fieldsOf } from '../schema/shape/fields.js'
import { andThen, cached, inTurn, type MaybePromise } from '../support.js'
import type { Values } from './json-form.js'

const asIs = (value: unknown): unknown => value

/**
 * Decodes each valid field by itself, for a form or a body that is not valid as a whole. A field that proves
 * not to be valid either has its value in `before`, if any.
 */
export function validFieldsParser(
  declared: object,
  { shape, traits, reading }: PreparedSchema,
  schemas: SchemaCompiler
): (json: Values, before?: Values) => MaybePromise<Values> {
  const parserOf = cached((name): typeof asIs => {
    if (!traits.undoesTransforms) {
      const own = libraryOf(declared).fieldOf?.(declared, name)
      return isSchemaLike(own) ? schemas.prepare(own, 'input', reading).parser() : asIs
    }
    const field = fieldsOf(shape).get(name)?.shape
    if (field === undefined) return asIs
    const decode = decoder(field, 1, reading, true)
    return value => (field.accepts(value) ? decode(value) : value)
  })
  return (json, before = {}) => {
    const fields: Values = {}
    const decoded = inTurn(
      Object.keys(json).filter(key => json[key] !== undefined),
      key =>
        andThen(parserOf(key)(json[key]), value => {
          if (!(value instanceof Invalid)) fields[key] = value
          else if (Object.hasOwn(before, key)) fields[key] = before[key]
        })
    )
    return andThen(decoded, () => fields)
  }
}
