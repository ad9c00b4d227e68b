import { Invalid, jsonPointer } from './invalid.js'
import type { JsonSchema, Side } from './json-schema.js'
import { type StandardSchema, validateAtOnce } from './standard.js'
import { describeDate } from './standard-input.js'
import { describeValibot } from './valibot.js'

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

interface ZodNode extends StandardSchema {
  readonly _zod: {
    readonly def: {
      readonly type: string
      readonly in?: ZodNode
      readonly valueType?: ZodNode
    }
  }
}

type ZodVisit = { zodSchema: ZodNode; jsonSchema: JsonSchema }

function describeWith(schema: StandardSchema, side: Side, options: object = {}): JsonSchema | undefined {
  // Without `unrepresentable`, zod refuses to describe an object because of one date or transform in it.
  const libraryOptions = { unrepresentable: 'any', ...options }
  return schema['~standard'].jsonSchema?.[side]({ target: 'draft-07', libraryOptions })
}

/** Describes the types that JSON lacks by what carries them, unless the schema's own metadata says otherwise. */
function describeZodResult(root: StandardSchema): JsonSchema | undefined {
  const anchors = new Map<ZodNode, string>()
  /** zod does not look into a set or a map. The anchor makes their content a document of its own, and ends a cycle. */
  function contentOf(node: ZodNode): JsonSchema {
    if (anchors.has(node)) return { $ref: anchors.get(node) }
    const $id = `#Content${anchors.size}`
    anchors.set(node, $id)
    const content = describeWith(node, 'output', { override })
    if (content === undefined) throw new TypeError('it gives no JSON Schema')
    return { ...content, $id }
  }
  const carriers: Record<string, (content: ZodNode) => JsonSchema> = {
    date: () => ({ type: 'string', format: 'date-time' }),
    bigint: () => ({ type: 'integer' }),
    set: content => ({ type: 'array', items: contentOf(content) }),
    map: content => ({ type: 'object', additionalProperties: contentOf(content) }),
    tuple: () => ({ additionalItems: false }),
    undefined: () => ({ '~absent': true }),
    void: () => ({ '~absent': true })
  }
  function override({ zodSchema: { _zod }, jsonSchema }: ZodVisit): void {
    Object.assign(jsonSchema, { ...carriers[_zod.def.type]?.(_zod.def.valueType as ZodNode), ...jsonSchema })
  }
  return describeWith(root, 'output', { override })
}

/** Describes zod's dates as text, unless a `preprocess` in the schema may be reading them in a way of its own. */
function describeZodInput(root: StandardSchema): JsonSchema | undefined {
  let isPreprocessed = false
  const override = ({ zodSchema, jsonSchema }: ZodVisit): void => {
    const { def } = zodSchema._zod
    if (def.type === 'date') Object.assign(jsonSchema, describeDate())
    isPreprocessed ||= def.in?._zod.def.type === 'transform'
  }
  const described = describeWith(root, 'input', { override })
  return isPreprocessed ? describeWith(root, 'input') : described
}

/** The JSON Schema of what a schema takes or gives, as far as its library can tell. */
export function describeStandard(schema: StandardSchema, side: Side): JsonSchema {
  const { vendor } = schema['~standard']
  try {
    const describeZod = side === 'input' ? describeZodInput : describeZodResult
    const described = vendor === 'zod' ? describeZod(schema) : describeWith(schema, side)
    if (described !== undefined) return described
    if (vendor === 'valibot') return describeValibot(schema, side)
  } catch {
    // The library cannot describe this one. It still validates.
  }
  return side === 'output' ? throughValidation(schema) : {}
}
