// Ajv has no public way for a keyword to act as `$ref` does, so this takes the function that generates its call. If that
// moves, the plugin does not load.
import type { CodeKeywordDefinition, ErrorObject, ValidateFunction } from 'ajv'
import { callRef } from 'ajv/dist/vocabularies/core/ref.js'

type Context = Parameters<ValidateFunction>[1]
export type Evaluated = Pick<NonNullable<ValidateFunction['evaluated']>, 'props' | 'items'>

/** What Ajv's code expects of the function that a reference calls. */
export interface RememberedRef {
  (value: unknown, context: Context): boolean
  errors?: Partial<ErrorObject>[]
  evaluated?: Evaluated
}

/** Stands in for `$ref`, with a `RememberedRef` as its value. `unevaluatedProperties` sees through it just the same. */
export const rememberedRefKeyword = {
  keyword: '$remembered',
  code: cxt => callRef(cxt, cxt.gen.scopeValue('validate', { ref: cxt.schema }))
} satisfies CodeKeywordDefinition
