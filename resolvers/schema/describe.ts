import { Invalid, jsonPointer } from './invalid.js'
import type { JsonSchema } from './json-schema.js'
import { type StandardSchema, validateAtOnce } from './standard.js'
import { dateOutline } from './standard-input.js'
import { valibotOutline } from './valibot.js'

/** With no description to go by, only the library's own validation can drop the undeclared fields of a result. */
function throughValidation(schema: StandardSchema): JsonSchema {
  const encode = (result: unknown): unknown => {
    const outcome = validateAtOnce(schema, result)
    if (outcome === undefined) throw new TypeError('its library gives no JSON Schema, and validates asynchronously')
    if (!(outcome.value instanceof Invalid)) return outcome.value
    throw new TypeError(outcome.value.issues.map(({ path, reason }) => `${jsonPointer(path)} ${reason}`).join())
  }
  return { '~codec': { encode, decode: (value: unknown) => value } }
}

interface ZodNode {
  readonly _zod: { readonly def: { readonly type: string; readonly in?: ZodNode } }
}

type ZodVisit = { zodSchema: ZodNode; jsonSchema: JsonSchema }

/** A `Date` in a result is written as an instant, unless the schema's own metadata says otherwise. */
function describeZodResult({ zodSchema, jsonSchema }: ZodVisit): void {
  if (zodSchema._zod.def.type === 'date')
    Object.assign(jsonSchema, { type: 'string', format: 'date-time', ...jsonSchema })
}

/** Describes zod's dates as text, unless a `preprocess` in the schema may be reading them in a way of its own. */
function describeZodInput(
  describe: (options: Record<string, unknown>) => JsonSchema | undefined
): JsonSchema | undefined {
  let isPreprocessed = false
  const override = ({ zodSchema, jsonSchema }: ZodVisit): void => {
    const { def } = zodSchema._zod
    if (def.type === 'date') Object.assign(jsonSchema, dateOutline())
    isPreprocessed ||= def.in?._zod.def.type === 'transform'
  }
  const described = describe({ override })
  return isPreprocessed ? describe({}) : described
}

/** The JSON Schema of what a schema takes or gives, as far as its library can tell. */
export function describeStandard(schema: StandardSchema, side: 'input' | 'output'): JsonSchema {
  const { vendor, jsonSchema } = schema['~standard']
  try {
    // Without `unrepresentable`, zod refuses to describe an object because of one date or transform in it.
    const describe = (options: Record<string, unknown>): JsonSchema | undefined =>
      jsonSchema?.[side]({ target: 'draft-07', libraryOptions: { unrepresentable: 'any', ...options } })
    const isZod = vendor === 'zod'
    const described =
      isZod && side === 'input' ? describeZodInput(describe) : describe(isZod ? { override: describeZodResult } : {})
    if (described !== undefined) return described
    if (vendor === 'valibot') return valibotOutline(schema, side)
  } catch {
    // The library cannot describe this one. It still validates.
  }
  return side === 'output' ? throughValidation(schema) : {}
}
