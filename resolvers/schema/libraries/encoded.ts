import type { Schema } from '../infer.js'
import { invalidSchema, type JsonSchema } from '../json-schema.js'
import { descriptionOf, isSchemaLike, libraryOf } from './index.js'
import { refuseNestedPage } from './nesting.js'

type EncodedSchema<S> = S extends {
  readonly '~standard': { readonly types?: { readonly input: infer Input; readonly output: infer Output } | undefined }
}
  ? {
      readonly '~standard': { readonly types?: { readonly input: Input; readonly output: Output } }
      readonly '~encoded': true
    }
  : S

/**
 * For `returns`: runs the codecs of a zod schema backwards. The handler gives the schema's output, and the client and the
 * OpenAPI document get its input. TypeBox's transforms are always undone, so its schemas pass unchanged.
 *
 * @example
 * const Seconds = z.codec(z.int(), z.date(), { decode: n => new Date(n * 1000), encode: at => at.getTime() / 1000 })
 * getMapping('/now', { returns: encoded(z.object({ at: Seconds })) }, () => ({ at: new Date(0) })) // {"at":0}
 */
export function encoded<const S extends Schema>(schema: S): EncodedSchema<S>
export function encoded(schema: unknown): object {
  if (!isSchemaLike(schema)) throw invalidSchema(`encoded takes a schema, and got ${String(schema)}`)
  const library = libraryOf(schema)
  if (library.traits.undoesTransforms) return schema
  if (library.describeEncoded === undefined) {
    throw invalidSchema('encoded takes a schema of zod 4 or TypeBox; for a page, write pageOf(encoded(item))')
  }
  function output(): JsonSchema | undefined {
    refuseNestedPage(schema as object)
    return library.describeEncoded?.(schema as object)
  }
  const jsonSchema = { input: () => descriptionOf(schema, 'input'), output }
  return {
    '~standard': { version: 1, vendor: 'fastify-mvc', validate: library.validator?.(schema), jsonSchema },
    // For use inside a JSON Schema, where `~standard` is not read. Without this, undeclared fields would be sent.
    get allOf() {
      return [{ $id: '#Encoded', ...output() }]
    }
  }
}
