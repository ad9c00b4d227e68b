import { isFileClass } from './files.js'
import { Invalid } from './invalid.js'
import type { JsonSchema, Side } from './json-schema.js'
import { type StandardSchema, validateAtOnce } from './standard.js'
import { describeDate } from './standard-input.js'

interface Valibot extends StandardSchema {
  readonly kind: string
  readonly async: boolean
  readonly type: string
  readonly entries?: Record<string, Valibot>
  readonly wrapped?: Valibot
  readonly item?: Valibot
  readonly items?: readonly Valibot[]
  readonly key?: Valibot
  readonly value?: Valibot
  readonly rest?: Valibot
  readonly literal?: unknown
  readonly class?: unknown
  readonly default?: unknown
  readonly requirement?: unknown
  readonly options?: unknown[]
  readonly getter?: (input: undefined) => unknown
  readonly metadata?: { readonly writeOnly?: unknown }
  readonly pipe?: readonly Valibot[]
}

const optionalTypes = new Set(['optional', 'exact_optional', 'nullish'])
const dateFormats = { iso_timestamp: 'date-time', iso_date: 'date' }
/** An argument with a format takes a blank as absent, and a blank is valid base64. */
const formats: Record<Side, Record<string, string>> = { input: dateFormats, output: { ...dateFormats, base64: 'byte' } }

/** The steps of a pipe, those of the pipes that it begins with included. */
const stepsOf = ({ pipe = [] }: Valibot): Valibot[] => pipe.flatMap(step => (step.pipe ? stepsOf(step) : step))
const changesType = (step: string): boolean => step.endsWith('transform') || /^(?:to_(?!.*case)|parse_)/.test(step)

/** The first schema with a structure since a pipe's type last changed, with the steps since then. */
function outcomeOf(schema: Valibot): Valibot | undefined {
  const steps = stepsOf(schema)
  const pipe = steps.slice(steps.findLastIndex(step => changesType(step.type)) + 1)
  const first = pipe.find(({ kind, type }) => kind === 'schema' && !/^(?:unknown|any|custom|instance)$/.test(type))
  return first === steps[0] ? schema : first && { ...first, pipe }
}

/** A default is an input, so it passes through the schema that it stands in for. */
function defaultValue(wrapped: Valibot, fallback: unknown): unknown {
  const value = validateAtOnce(
    wrapped,
    typeof fallback === 'function' ? (fallback as () => unknown)() : fallback
  )?.value
  return value instanceof Invalid ? undefined : value
}

/** Valibot gives JSON Schema only through a second package. Binding text and writing results need only this outline. */
export function describeValibot(root: object, side: Side): JsonSchema {
  const definitions: Record<string, JsonSchema> = {}
  const names = new Map<unknown, string>()

  const isRequired = ({ type }: Valibot): boolean =>
    !optionalTypes.has(type) && (side === 'input' || type !== 'undefinedable')

  function reference(getter: NonNullable<Valibot['getter']>): JsonSchema {
    let name = names.get(getter)
    if (name === undefined) {
      names.set(getter, (name = `Lazy${names.size}`))
      definitions[name] = outline(getter(undefined) as Valibot)
    }
    return { $ref: `#/definitions/${name}` }
  }

  function wrapper({ type, async, default: fallback }: Valibot, wrapped: Valibot): JsonSchema {
    const inner = outline(wrapped)
    const described = type === 'nullable' || type === 'nullish' ? { anyOf: [inner, { type: 'null' }] } : inner
    if (!optionalTypes.has(type) || fallback === undefined) return described
    if (side === 'output')
      return async ? described : { ...described, '~default': () => defaultValue(wrapped, fallback) }
    return typeof fallback === 'function' ? described : { ...described, default: fallback }
  }

  /** The types that JSON lacks, by what carries them in a result. */
  function carrier({ type, value }: Valibot): JsonSchema {
    if (type === 'set' && value !== undefined) return { type: 'array', items: outline(value) }
    if (type === 'map' && value !== undefined) return { type: 'object', additionalProperties: outline(value) }
    if (type === 'never' || type === 'undefined' || type === 'void') return { '~absent': true }
    return type === 'bigint' ? { type: 'integer' } : {}
  }

  function outline(schema: Valibot): JsonSchema {
    const isWriteOnly = stepsOf(schema).some(step => step.metadata?.writeOnly === true)
    const meant = side === 'input' ? schema : outcomeOf(schema)
    const fills = schema.default !== undefined || 'fallback' in schema
    return { ...(meant && structure(meant)), '~fills': fills, ...(isWriteOnly && { writeOnly: true }) }
  }

  function structure(schema: Valibot): JsonSchema {
    const { type, entries, wrapped, item, items, value, rest, getter, options = [] } = schema
    const steps = stepsOf(schema).map(step => step.type)
    if (getter !== undefined) return reference(getter)
    if (wrapped !== undefined) return wrapper(schema, wrapped)
    const others = type.startsWith('loose_') ? true : rest && outline(rest)
    if (entries !== undefined) {
      const members = Object.entries(entries)
      return {
        type: 'object',
        properties: Object.fromEntries(members.map(([key, member]) => [key, outline(member)])),
        required: members.filter(([, member]) => isRequired(member)).map(([key]) => key),
        additionalProperties: side === 'input' && type === 'strict_object' ? false : others
      }
    }
    if (items !== undefined) return { type: 'array', items: items.map(outline), additionalItems: others ?? false }
    if (type === 'array' && item !== undefined) return { type, items: outline(item) }
    if (type === 'record' && value !== undefined) {
      const names = side === 'output' && schema.key?.options && outline(schema.key)
      return { type: 'object', additionalProperties: outline(value), ...(names && { propertyNames: names }) }
    }
    if (type === 'union' || type === 'variant') return { anyOf: (options as Valibot[]).map(outline) }
    if (type === 'intersect') return { allOf: (options as Valibot[]).map(outline) }
    if (type === 'picklist' || type === 'enum') return { enum: options }
    if (type === 'date') return side === 'input' ? describeDate() : { type: 'string', format: 'date-time' }
    if (side === 'input' && (type === 'file' || type === 'blob' || isFileClass(schema.class))) {
      const bound = (name: string): unknown => stepsOf(schema).find(step => step.type === name)?.requirement
      return { type: 'string', format: 'binary', minLength: bound('min_size'), maxLength: bound('max_size') }
    }
    if (type === 'literal') return { const: schema.literal }
    if (type === 'number' && steps.some(step => step.endsWith('integer'))) return { type: 'integer' }
    if (type === 'string') return { type, format: steps.map(step => formats[side][step]).find(Boolean) }
    return ['number', 'boolean', 'null'].includes(type) ? { type } : side === 'output' ? carrier(schema) : {}
  }

  return { ...outline(root as Valibot), definitions }
}
