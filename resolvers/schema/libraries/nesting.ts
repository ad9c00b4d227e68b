import type { MvcError } from '../../errors.js'
import { invalidSchema } from '../json-schema.js'
import type { SchemaLibrary } from './library.js'

/** For a schema that holds one of another library. TypeScript refuses most of those, but JavaScript does not. */
export const nestedLibraries = (): MvcError =>
  invalidSchema(
    'schemas of different libraries cannot nest; write the whole schema in one. isoDate() and isoDateTime() are for ' +
      'TypeBox and JSON Schema'
  )

/** The schemas that `pageOf` has made. No library but TypeBox can hold one. */
export const pages = new WeakSet<object>()

/** Searches whatever a schema refers to, without running its getters. The fields of a zod object are behind `shape`. */
function holdsPage(schema: object): boolean {
  const found = new Set([schema])
  for (const part of found) {
    if (part !== schema && pages.has(part)) return true
    const members = Object.values(Object.getOwnPropertyDescriptors(part)).map(({ value }): unknown => value)
    for (const member of [...members, Reflect.get(part, 'shape') as unknown]) {
      if (typeof member === 'object' && member !== null) found.add(member)
    }
  }
  return false
}

/** Throws if a library cannot describe a schema because it holds a page. */
export function refuseNestedPage(schema: object): void {
  if (!holdsPage(schema)) return
  throw invalidSchema(
    "pageOf cannot stand inside a library's schema; make it the whole schema, or a field of a Type.Object or a JSON Schema"
  )
}

/** Runs `prepare`. If that fails on a JSON Schema that holds a library's schema, the error names that cause. */
export function explainingNesting<T>(library: SchemaLibrary, schema: object, prepare: () => T): T {
  try {
    return prepare()
  } catch (error) {
    throw library.validator === undefined && library.holdsForeignSchema?.(schema) ? nestedLibraries() : error
  }
}
