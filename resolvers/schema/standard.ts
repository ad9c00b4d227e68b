import { andThen, isObject, type MaybePromise } from '../support.js'
import { Invalid } from './invalid.js'
import type { JsonSchema } from './json-schema.js'

interface StandardIssue {
  readonly message: string
  readonly path?: readonly (PropertyKey | { readonly key: PropertyKey })[] | undefined
}

type StandardResult =
  { readonly value: unknown; readonly issues?: undefined } | { readonly issues: readonly StandardIssue[] }
type Describe = (options: { target: string; libraryOptions: Record<string, unknown> }) => JsonSchema

/** A schema of any library that follows https://standardschema.dev, such as zod or valibot. */
export interface StandardSchema {
  readonly '~standard': {
    readonly vendor: string
    readonly validate: (value: unknown) => MaybePromise<StandardResult>
    readonly jsonSchema?: { readonly input: Describe; readonly output: Describe }
  }
}

export function isStandardSchema(schema: object): schema is StandardSchema {
  return '~standard' in schema
}

export function validateStandard(schema: StandardSchema, value: unknown): MaybePromise<unknown> {
  return andThen(schema['~standard'].validate(value), result => {
    if (result.issues === undefined) return result.value
    return new Invalid(
      result.issues.map(({ message, path = [] }) => ({
        path: path
          .map(step => (isObject(step) ? step.key : step))
          .map(key => (typeof key === 'number' ? key : String(key))),
        reason: message
      }))
    )
  })
}

interface Valibot {
  readonly type: string
  readonly entries?: Record<string, Valibot>
  readonly wrapped?: Valibot
  readonly item?: Valibot
  readonly value?: Valibot
  readonly rest?: Valibot
  readonly literal?: unknown
  readonly options?: unknown[]
  readonly pipe?: readonly { readonly kind: string; readonly type: string }[]
}

const mayBeAbsent = new Set(['optional', 'exact_optional', 'nullish'])

/** Valibot gives JSON Schema only through a second package. Binding text needs no more than this outline. */
function valibotOutline(schema: Valibot, side: 'input' | 'output'): JsonSchema {
  const { type, entries, wrapped, item, value, rest, options = [], pipe = [] } = schema
  const outline = (inner: Valibot): JsonSchema => valibotOutline(inner, side)
  if (side === 'output' && pipe.some(step => step.type.endsWith('transform') || /^to_(?!.*case)/.test(step.type)))
    return {}
  if (wrapped !== undefined) {
    return type === 'nullable' || type === 'nullish'
      ? { anyOf: [outline(wrapped), { type: 'null' }] }
      : outline(wrapped)
  }
  if (entries !== undefined) {
    const members = Object.entries(entries)
    return {
      type: 'object',
      properties: Object.fromEntries(members.map(([key, member]) => [key, outline(member)])),
      required: members.filter(([, member]) => !mayBeAbsent.has(member.type)).map(([key]) => key),
      ...(type === 'loose_object' ? { additionalProperties: true } : rest && { additionalProperties: outline(rest) })
    }
  }
  if (type === 'array' && item !== undefined) return { type, items: outline(item) }
  if (type === 'record' && value !== undefined) return { type: 'object', additionalProperties: outline(value) }
  if (type === 'union' || type === 'variant') return { anyOf: (options as Valibot[]).map(outline) }
  if (type === 'intersect') return { allOf: (options as Valibot[]).map(outline) }
  if (type === 'picklist' || type === 'enum') return { enum: options }
  if (type === 'literal') return { const: schema.literal }
  if (type === 'number' && pipe.some(step => step.type.endsWith('integer'))) return { type: 'integer' }
  return ['string', 'number', 'boolean', 'null'].includes(type) ? { type } : {}
}

/** The JSON Schema of what a schema takes or gives, as far as its library can tell. */
export function describeStandard(schema: StandardSchema, side: 'input' | 'output'): JsonSchema {
  const { vendor, jsonSchema } = schema['~standard']
  try {
    // Without `unrepresentable`, zod refuses to describe an object because of one date or transform in it.
    const described = jsonSchema?.[side]({ target: 'draft-07', libraryOptions: { unrepresentable: 'any' } })
    if (described !== undefined) return described
  } catch {
    // The library cannot describe this one. It still validates.
  }
  return vendor === 'valibot' ? valibotOutline(schema as unknown as Valibot, side) : {}
}
