import { isSchemaLike, type PreparedSchema, type SchemaCompiler } from '../schema/compiler.js'
import { hasCodec, type JsonSchema, kCodec, mapSubschemas, propertiesOf, someSchema } from '../schema/json-schema.js'
import { cached } from '../support.js'

/** A normalized schema as it could have been declared, with its transforms where the compiler looks for them. */
function redeclared(schema: JsonSchema): JsonSchema {
  return { ...mapSubschemas(schema, redeclared), '~codec': schema[kCodec] }
}

/**
 * Decodes one valid field by itself, for a form that is not valid as a whole. Gives the value, an `Invalid`, or a
 * promise of either.
 */
export function fieldParser(
  declared: unknown,
  { root, definitions, isStandard }: PreparedSchema,
  schemas: SchemaCompiler
): (name: string, value: unknown) => unknown {
  function ownSchemaOf(name: string): unknown {
    if (isStandard) {
      const { shape, entries } = declared as Partial<Record<'shape' | 'entries', Record<string, unknown>>> // zod, valibot
      return (shape ?? entries)?.[name]
    }
    const property = propertiesOf(root).get(name) ?? {}
    return someSchema(property, hasCodec) ? redeclared({ ...property, definitions }) : undefined
  }
  const parserOf = cached(name => {
    const schema = ownSchemaOf(name)
    return isSchemaLike(schema) ? schemas.prepare(schema, 'input').parser() : (value: unknown) => value
  })
  return (name, value) => parserOf(name)(value)
}
