import { annotations, choicesOf, type JsonSchema, type Test } from '../json-schema.js'

/**
 * A test for the scalar schemas that most parameters have, or nothing if the schema needs Ajv. It spares start-up,
 * which checks every default, from compiling a validator for each `Type.Integer({ minimum: 1, default: 1 })`.
 */
export function scalarTest(schema: JsonSchema): Test | undefined {
  const uses = (...known: string[]): boolean =>
    Object.keys(schema).every(
      keyword => annotations.has(keyword) || ['type', 'errorMessage', ...known].includes(keyword)
    )
  const { minimum = -Infinity, maximum = Infinity } = schema as { minimum?: number; maximum?: number }

  switch (schema.type) {
    case 'boolean':
    case 'string': {
      const { type } = schema
      const choices = choicesOf(schema)
      // Any other length is counted in code points, which is left to Ajv.
      const refused = schema.minLength === 1 ? '' : undefined
      if (!(refused === undefined ? uses('const', 'enum') : uses('minLength'))) return undefined
      return value => typeof value === type && value !== refused && (choices === undefined || choices.includes(value))
    }
    case 'integer':
    case 'number': {
      const hasType = schema.type === 'integer' ? Number.isSafeInteger : Number.isFinite
      if (!uses('minimum', 'maximum')) return undefined
      return value => hasType(value) && (value as number) >= minimum && (value as number) <= maximum
    }
    case 'null':
      return uses() ? value => value === null : undefined
    case undefined: {
      const branches = uses('anyOf') ? schema.anyOf?.map(scalarTest) : undefined
      return branches?.every(test => test !== undefined) ? value => branches.some(test => test(value)) : undefined
    }
    default:
      return undefined
  }
}
