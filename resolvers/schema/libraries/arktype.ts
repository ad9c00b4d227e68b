import { type JsonSchema, mapSubschemas } from '../json-schema.js'
import type { SchemaLibrary, StandardSchema } from './library.js'
import { standard, vendorOf } from './standard.js'
import { describeBigInt, describeDate } from './standard-input.js'

/** A part of a type that JSON Schema cannot express. `base` is what ArkType has made of the rest of it. */
interface Unrepresentable {
  readonly base: JsonSchema
  readonly domain?: string
}

/** ArkType writes an empty list of fields for `object`, by which `unknownFields` would take out all that was sent. */
function withFreeFormObjects(source: JsonSchema): JsonSchema {
  const node = mapSubschemas(source, withFreeFormObjects)
  if (node.properties !== undefined && Object.keys(node.properties).length === 0) delete node.properties
  return node
}

export const arktype: SchemaLibrary<StandardSchema> = {
  ...standard,
  owns: schema => vendorOf(schema) === 'arktype',
  describe(schema, side) {
    const described = standard.describe(schema, side, {
      fallback: {
        date: () => describeDate(side),
        domain: ({ base, domain }: Unrepresentable) => (domain === 'bigint' ? describeBigInt(side) : base),
        default: ({ base }: Unrepresentable) => base
      }
    })
    return described && side === 'input' ? withFreeFormObjects(described) : described
  },
  remedy: 'upgrade ArkType; 2.1.29 gives it'
}
