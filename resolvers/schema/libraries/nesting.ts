import type { MvcError } from '../../errors.js'
import { invalidSchema } from '../json-schema.js'
import type { SchemaLibrary } from './library.js'

/** For a schema that holds one of another library. TypeScript refuses most of those, but JavaScript does not. */
export const nestedLibraries = (): MvcError =>
  invalidSchema(
    'schemas of different libraries cannot nest; write the whole schema in one. isoDate() and isoDateTime() are for ' +
      'TypeBox and JSON Schema'
  )

/** Runs `prepare`. If that fails on a schema that holds another library's, the error names that cause. */
export function explainingNesting<T>(library: SchemaLibrary, schema: object, prepare: () => T): T {
  try {
    return prepare()
  } catch (error) {
    throw library.holdsForeignSchema?.(schema) ? nestedLibraries() : error
  }
}
