import type { PreparedSchema, SchemaCompiler } from '../schema/compiler.js'
import { Invalid } from '../schema/invalid.js'
import { hasCodec, type JsonSchema, kCodec, mapSubschemas, propertiesOf, someSchema } from '../schema/json-schema.js'
import { isSchemaLike, libraryOf } from '../schema/libraries/index.js'
import { andThen, cached, inTurn, type MaybePromise } from '../support.js'
import type { Values } from './json-form.js'

/** A normalized schema as it could have been declared, with its transforms where the compiler looks for them. */
function redeclared(schema: JsonSchema): JsonSchema {
  return { ...mapSubschemas(schema, redeclared), '~codec': schema[kCodec] }
}

/** Decodes each valid field by itself, for a form or a body that is not valid as a whole. */
export function validFieldsParser(
  declared: unknown,
  { root, definitions, traits, reading }: PreparedSchema,
  schemas: SchemaCompiler
): (json: Values) => MaybePromise<Values> {
  function ownSchemaOf(name: string): unknown {
    if (!traits.undoesTransforms) return libraryOf(declared as object).fieldOf?.(declared as object, name)
    const property = propertiesOf(root).get(name) ?? {}
    return someSchema(property, hasCodec) || reading.unknownFields === 'strip'
      ? redeclared({ ...property, definitions })
      : undefined
  }
  const parserOf = cached(name => {
    const schema = ownSchemaOf(name)
    return isSchemaLike(schema) ? schemas.prepare(schema, 'input', reading).parser() : (value: unknown) => value
  })
  return json => {
    const fields: Values = {}
    const decoded = inTurn(
      Object.keys(json).filter(key => json[key] !== undefined),
      key => andThen(parserOf(key)(json[key]), value => (fields[key] = value instanceof Invalid ? json[key] : value))
    )
    return andThen(decoded, () => fields)
  }
}
