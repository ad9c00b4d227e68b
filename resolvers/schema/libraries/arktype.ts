import { type Ark, stoppingArkAt } from '../../internals/arktype.js'
import { isObject } from '../../support.js'
import { describeFile, isFileClass } from '../files.js'
import { type JsonSchema, mapSubschemas, type Side } from '../json-schema.js'
import type { SchemaLibrary, StandardSchema } from './library.js'
import { orOwn, standard, vendorOf } from './standard.js'
import { describeBigInt, describeDate, describeListed } from './standard-input.js'

type ArkType = StandardSchema & Ark & { toJsonSchema(options: object): JsonSchema }

/** A part of a type that JSON Schema cannot express. `base` is what ArkType has made of the rest of it. */
interface Unrepresentable {
  readonly base: JsonSchema
  readonly domain?: string
  readonly unit?: unknown
  readonly proto?: unknown
}

const fallbacksFor = (side: Side): Record<string, (part: Unrepresentable) => JsonSchema> => ({
  date: () => describeDate(side),
  domain: ({ base, domain }) => (domain === 'bigint' ? describeBigInt(side) : base),
  proto: ({ base, proto }) => (side === 'input' && isFileClass(proto) ? describeFile() : base),
  unit({ base, unit }) {
    if (typeof unit === 'bigint') return describeListed([unit], side)
    return unit === undefined ? { '~absent': true } : base
  },
  default: ({ base }) => base
})

/** ArkType's `object` takes any fields, and is described with none, by which all would be taken out. */
function withFreeFormObjects(source: JsonSchema, side: Side): JsonSchema {
  const node = mapSubschemas(source, member => withFreeFormObjects(member, side))
  if (node.type !== 'object' || node.patternProperties || Object.keys(node.properties ?? {}).length > 0) return node
  delete node.properties
  if (side === 'output') node.additionalProperties ??= true
  return node
}

/** The description of an output has no defaults, so they are taken from that of the whole type. */
function addDefaults(output: unknown, whole: unknown): void {
  if (!isObject(output) || !isObject(whole) || output.type !== whole.type) return
  const { properties, items, default: fallback } = whole as JsonSchema
  if (fallback !== undefined) output['~default'] = () => fallback
  addDefaults(output.items, items)
  for (const [key, field] of Object.entries((output as JsonSchema).properties ?? {}))
    addDefaults(field, properties?.[key])
}

export const arktype: SchemaLibrary<ArkType> = {
  ...standard,
  owns: schema => vendorOf(schema) === 'arktype',
  describe(schema, side) {
    const fallback = fallbacksFor(side)
    const described = standard.describe(schema, side, { fallback })
    if (described === undefined) return undefined
    const copy = withFreeFormObjects(described, side)
    if (side === 'output') addDefaults(copy, schema.toJsonSchema({ fallback: { ...fallback, morph: () => ({}) } }))
    return copy
  },
  remedy: 'upgrade ArkType; 2.1.29 gives it',
  stoppingValidator: (schema, limit) => orOwn(schema, () => stoppingArkAt(schema, limit))
}
