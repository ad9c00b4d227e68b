import type { JsonSchema } from '../json-schema.js'
import type { SchemaLibrary, StandardSchema } from './library.js'
import { standard, vendorOf } from './standard.js'
import { describeBigInt, describeDate } from './standard-input.js'

/** A part of a type that JSON Schema cannot express. `base` is what ArkType has made of the rest of it. */
interface Unrepresentable {
  readonly base: JsonSchema
  readonly domain?: string
}

export const arktype: SchemaLibrary<StandardSchema> = {
  ...standard,
  owns: schema => vendorOf(schema) === 'arktype',
  describe: (schema, side) =>
    standard.describe(schema, side, {
      fallback: {
        date: () => describeDate(side),
        domain: ({ base, domain }: Unrepresentable) => (domain === 'bigint' ? describeBigInt(side) : base),
        default: ({ base }: Unrepresentable) => base
      }
    }),
  remedy: 'upgrade ArkType; 2.1.29 gives it'
}
