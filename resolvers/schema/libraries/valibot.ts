import { type Runnable, spare, validateUpTo } from '../../internals/valibot.js'
import { describeFile, isFileClass } from '../files.js'
import type { JsonSchema, Side } from '../json-schema.js'
import { KeptFile } from '../kept-file.js'
import type { SchemaLibrary, StandardSchema } from './library.js'
import { nestedLibraries } from './nesting.js'
import { describeWith, standard, validateAtOnce, vendorOf } from './standard.js'
import { describeBigInt, describeDate, describeListed } from './standard-input.js'
import { valibotIssues } from './valibot-issues.js'

/** A schema, or an action in a pipe. */
interface Valibot extends StandardSchema, Runnable {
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
  readonly metadata?: JsonSchema
  readonly pipe?: readonly Valibot[]
}

/** What @valibot/to-json-schema has made of one schema or action. It has `errors` for what it could not convert. */
interface Converting {
  readonly valibotSchema: Valibot
  readonly valibotAction: Valibot
  readonly jsonSchema: JsonSchema
  readonly errors?: readonly string[]
}

const optionalTypes = new Set(['optional', 'exact_optional', 'nullish'])
const formats: Readonly<Record<string, string>> = {
  iso_timestamp: 'date-time',
  iso_date: 'date',
  email: 'email',
  url: 'uri',
  uuid: 'uuid',
  ipv4: 'ipv4',
  ipv6: 'ipv6'
}
const numberBounds: Readonly<Record<string, string>> = {
  min_value: 'minimum',
  max_value: 'maximum',
  gt_value: 'exclusiveMinimum',
  lt_value: 'exclusiveMaximum',
  multiple_of: 'multipleOf'
}

const isFile = (schema: Valibot): boolean => /^(?:file|blob)$/.test(schema.type) || isFileClass(schema.class)

/** The steps of a pipe, those of the pipes that it begins with included. */
const stepsOf = ({ pipe = [] }: Valibot): Valibot[] => pipe.flatMap(step => (step.pipe ? stepsOf(step) : step))
const changesType = (step: string): boolean => step.endsWith('transform') || /^(?:to_(?!.*case)|parse_)/.test(step)

/** What a pipe gives: the first schema that says something after its last transform, with the steps from that transform on. */
function outcomeOf(schema: Valibot): Valibot | undefined {
  const steps = stepsOf(schema)
  const pipe = steps.slice(steps.findLastIndex(step => changesType(step.type)) + 1)
  const first = pipe.find(({ kind, type }) => kind === 'schema' && !/^(?:unknown|any|custom|instance)$/.test(type))
  return first === steps[0] ? schema : first && { ...first, pipe }
}

/** The value that a default gives. valibot takes a default as an input, so it is run through the wrapped schema. */
function defaultValue(wrapped: Valibot, fallback: unknown): unknown {
  const given = typeof fallback === 'function' ? (fallback as () => unknown)() : fallback
  const result = validateAtOnce(standard.validator(wrapped), given)
  return result?.issues === undefined ? result?.value : undefined
}

/** What one action says in JSON Schema, about a value of the JSON type `of`. */
function keywordsOf({ type, requirement: limit }: Valibot, of: unknown, side: Side): JsonSchema | undefined {
  const size = of === 'array' ? 'Items' : of === 'string' ? 'Length' : undefined
  if (of === 'string' && type in formats) return { format: formats[type] }
  // An argument with a format takes a blank as absent, and a blank is valid base64.
  if (type === 'base64' && side === 'output') return { format: 'byte' }
  if (type === 'regex' && /^u?$/.test((limit as RegExp).flags)) return { pattern: (limit as RegExp).source }
  if (type === 'non_empty') return size && { [`min${size}`]: 1 }
  if (typeof limit !== 'number') return undefined
  if (type === 'max_entries') return { maxProperties: limit }
  if (size === undefined) return type in numberBounds ? { [numberBounds[type] as string]: limit } : undefined
  if (type === 'length') return { [`min${size}`]: limit, [`max${size}`]: limit }
  return /^m(?:in|ax)_(?:length|size)$/.test(type) ? { [type.slice(0, 3) + size]: limit } : undefined
}

/** The keywords for a pipe's checks. Those that follow a change of type are not about the value that was sent. */
function checksOf(schema: Valibot, of: unknown, side: Side): JsonSchema {
  const steps = stepsOf(schema)
  const end = steps.findIndex(step => changesType(step.type))
  const keywords = steps.slice(0, end < 0 ? undefined : end).map(step => keywordsOf(step, of, side))
  return Object.assign({}, ...keywords) as JsonSchema
}

/** What a pipe's metadata says to the document, and about who may set a field. */
function notesOf(schema: Valibot): JsonSchema {
  const notes = stepsOf(schema).flatMap(step => (step.kind === 'metadata' ? Object.entries(step.metadata ?? step) : []))
  return Object.fromEntries(notes.filter(([key]) => /^(?:title|description|deprecated|(?:read|write)Only)$/.test(key)))
}

/** Valibot gives JSON Schema only through a second package, so its schemas are read here. */
function describe(root: Valibot, side: Side): JsonSchema {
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

  /** Describes a type that JSON lacks as a result sends it: a set as a list, a map as an object, `undefined` as nothing. */
  function carrier({ type, value }: Valibot): JsonSchema {
    if (type === 'set' && value !== undefined) return { type: 'array', items: outline(value) }
    if (type === 'map' && value !== undefined) return { type: 'object', additionalProperties: outline(value) }
    return type === 'never' || type === 'undefined' || type === 'void' ? { '~absent': true } : {}
  }

  function outline(schema: Valibot): JsonSchema {
    if (side === 'input' && schema.kind === undefined) throw nestedLibraries()
    const meant = side === 'input' ? schema : outcomeOf(schema)
    const fills = schema.default !== undefined || 'fallback' in schema
    const described = meant && structure(meant)
    const checks = meant && checksOf(meant, described?.type, side)
    return { ...described, ...checks, ...notesOf(schema), '~fills': fills }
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
    if (type === 'picklist' || type === 'enum') return describeListed(options, side)
    if (type === 'date') return describeDate(side)
    if (type === 'bigint') return describeBigInt(side)
    if (side === 'input' && isFile(schema)) return describeFile()
    if (type === 'literal')
      return typeof schema.literal === 'bigint' ? describeListed([schema.literal], side) : { const: schema.literal }
    if (type === 'number' && steps.some(step => step.endsWith('integer'))) return { type: 'integer' }
    return ['string', 'number', 'boolean', 'null'].includes(type) ? { type } : side === 'output' ? carrier(schema) : {}
  }

  // `toStandardJsonSchema` hides the schema, and shows each part to these hooks while it converts.
  const described = describeWith(root, side, {
    errorMode: 'ignore',
    overrideSchema({ valibotSchema, jsonSchema, errors }: Converting) {
      const own = outline(valibotSchema)
      if (errors) return own
      // The converter does not say that a loose object keeps its other fields, or that a tuple drops its other items.
      if (own.additionalProperties === true) jsonSchema.additionalProperties = true
      if (own.additionalItems === false && side === 'output') jsonSchema.additionalItems = false
      return { ...jsonSchema, '~fills': own['~fills'], '~default': own['~default'] }
    },
    overrideAction({ valibotAction, jsonSchema, errors }: Converting) {
      if (side === 'output' && changesType(valibotAction.type)) return { writeOnly: jsonSchema.writeOnly }
      return errors && { ...jsonSchema, ...keywordsOf(valibotAction, jsonSchema.type, side) }
    }
  })
  return { ...(described ?? outline(root)), definitions }
}

/** The schema inside `toStandardJsonSchema`, or the last of its pipe. The converter shows that one last. */
function unwrapped(wrapper: Valibot): Valibot | undefined {
  let last: Valibot | undefined
  const overrideSchema = ({ valibotSchema }: Converting): void => void (last = valibotSchema)
  describeWith(wrapper, 'input', { errorMode: 'ignore', overrideSchema })
  return last
}

/** The schemas that may take the same value as this one. */
const alternativesOf = ({ type, wrapped, options }: Valibot): Valibot[] =>
  wrapped ? [wrapped] : /^(?:union|variant|intersect)$/.test(type) ? (options as Valibot[]) : []

const mayBeFile = (schema: Valibot): boolean => isFile(schema) || alternativesOf(schema).some(mayBeFile)

/** Gives nothing if a part cannot be changed: it is frozen, or is lazy and so may be made anew for each value. */
function sparingKeptFiles(root: Valibot): Valibot | undefined {
  const found = new Set([root])
  const overrideSchema = ({ valibotSchema }: Converting): void => void found.add(valibotSchema)
  describeWith(root, 'input', { errorMode: 'ignore', overrideSchema })
  for (const schema of found) {
    const { entries = {}, items = [], item, value, rest } = schema
    for (const part of [...Object.values(entries), ...items, item, value, rest, ...alternativesOf(schema)]) {
      if (part !== undefined) found.add(part)
    }
    if (schema.getter !== undefined || Object.isFrozen(schema)) return undefined
  }
  for (const schema of found) if (mayBeFile(schema)) spare(schema, KeptFile)
  return root
}

export const valibot: SchemaLibrary<Valibot> = {
  ...standard,
  owns: schema => vendorOf(schema) === 'valibot',
  describe,
  // An issue is counted once for each level around it, and so are those of the branches that a union passes over.
  stoppingValidator: (schema, limit) => {
    const outermost = schema['~run'] === undefined ? (unwrapped(schema) ?? schema) : schema
    return value => validateUpTo(outermost, () => schema['~standard'].validate(value), 20 * limit)
  },
  sparingKeptFiles,
  issues: valibotIssues,
  fieldOf: (schema, name) => schema.entries?.[name]
}
