import { messageOf, MvcError } from '../../errors.js'
import { isObject } from '../../support.js'
import type { JsonSchema, Side } from '../json-schema.js'
import { arktype } from './arktype.js'
import { effect } from './effect.js'
import type { SchemaLibrary } from './library.js'
import { nestedLibraries, refuseNestedPage } from './nesting.js'
import { standard, throughValidation } from './standard.js'
import { jsonSchema } from './typebox.js'
import { valibot } from './valibot.js'
import { yup } from './yup.js'
import { zod, zod3 } from './zod.js'

/** The first that owns a schema serves it, so the general ones come last. */
const libraries: readonly SchemaLibrary[] = [zod, zod3, valibot, arktype, effect, yup, standard]

export function libraryOf(schema: object): SchemaLibrary {
  return (standard.owns(schema) && libraries.find(library => library.owns(schema))) || jsonSchema
}

/**
 * The JSON Schema of what a schema takes or gives. If its library cannot tell, this gives a stand-in, whose `~warning`
 * says what that costs: the filtering of a result, or the options in `lost`.
 */
export function descriptionOf(schema: object, side: Side, lost: readonly string[] = []): JsonSchema {
  const library = libraryOf(schema)
  let cause = ''
  try {
    const described = library.describe(schema, side)
    if (described !== undefined) return described
  } catch (error) {
    if (error instanceof MvcError) throw error
    cause = ` (${messageOf(error).split('\n')[0]})`
  }
  refuseNestedPage(schema)
  if (cause !== '' && library.holdsForeignSchema?.(schema)) throw nestedLibraries()
  const warning = (cost: string): string => `the schema gives no JSON Schema${cause}, so ${cost}; ${library.remedy}`
  if (side === 'input' || library.validator === undefined) {
    return { '~warning': lost.map(option => warning(`${option} is not applied`)) }
  }
  const unfiltered = 'a result is not filtered, but passed through its validation, which must be synchronous'
  return {
    ...throughValidation((library.resultValidator ?? library.validator)(schema)),
    '~warning': warning(unfiltered)
  }
}

/** Whether a schema is JSON Schema as it stands, as TypeBox's are. */
export const isJsonSchema = (schema: object): boolean => libraryOf(schema) === jsonSchema

/** Some libraries' schemas are functions. */
export function isSchemaLike(value: unknown): value is object {
  return isObject(value) || (typeof value === 'function' && standard.owns(value))
}
