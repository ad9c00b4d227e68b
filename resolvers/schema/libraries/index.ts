import { MvcError } from '../../errors.js'
import { isObject } from '../../support.js'
import type { JsonSchema, Side } from '../json-schema.js'
import { arktype } from './arktype.js'
import { effect } from './effect.js'
import type { SchemaLibrary } from './library.js'
import { standard, throughValidation } from './standard.js'
import { jsonSchema } from './typebox.js'
import { valibot } from './valibot.js'
import { zod, zod3 } from './zod.js'

/** The first that owns a schema serves it, so the general ones come last. */
const libraries: readonly SchemaLibrary[] = [zod, zod3, valibot, arktype, effect, standard]

export function libraryOf(schema: object): SchemaLibrary {
  return (standard.owns(schema) && libraries.find(library => library.owns(schema))) || jsonSchema
}

/** The JSON Schema of what a schema takes or gives. If its library cannot tell, `onNone` hears why, and it gets a stand-in. */
export function descriptionOf(schema: object, side: Side, onNone?: (cause?: unknown) => void): JsonSchema {
  const library = libraryOf(schema)
  try {
    const described = library.describe(schema, side)
    if (described !== undefined) return described
    onNone?.()
  } catch (error) {
    if (error instanceof MvcError) throw error
    onNone?.(error)
  }
  return side === 'output' && library.validator ? throughValidation(library.validator(schema)) : {}
}

/** Whether a schema is JSON Schema as it stands, as TypeBox's are. */
export const isJsonSchema = (schema: object): boolean => libraryOf(schema) === jsonSchema

/** Some libraries' schemas are functions. */
export function isSchemaLike(value: unknown): value is object {
  return isObject(value) || (typeof value === 'function' && standard.owns(value))
}
