import { isFileClass } from './files.js'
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
    /** Set if the schema takes a field that is absent. */
    readonly optin?: string
    /** The schema that this one is a refined copy of. */
    readonly parent?: ZodNode
    readonly bag?: { readonly Class?: unknown }
    readonly def: {
      readonly type: string
      readonly in?: ZodNode
      readonly out?: ZodNode
      readonly valueType?: ZodNode
      readonly shape?: Readonly<Record<string, ZodNode>>
      readonly checks?: readonly ZodNode[]
      readonly pattern?: RegExp
      readonly coerce?: boolean
      /** A getter, which calls the user's function if the default is one. */
      readonly defaultValue?: unknown
    }
  }
}

type ZodVisit = { zodSchema: ZodNode; jsonSchema: JsonSchema }

function describeWith(schema: StandardSchema, side: Side, options: object = {}): JsonSchema | undefined {
  // Without `unrepresentable`, zod refuses to describe an object because of one date or transform in it.
  const libraryOptions = { unrepresentable: 'any', ...options }
  return schema['~standard'].jsonSchema?.[side]({ target: 'draft-07', libraryOptions })
}

const transformsOptional = ({ _zod }: ZodNode): boolean =>
  _zod.optin === 'optional' && _zod.def.out?._zod.def.type === 'transform'

/** Describes the types that JSON lacks by what carries them, unless the schema's own metadata says otherwise. */
function describeZodResult(root: StandardSchema): JsonSchema | undefined {
  const anchors = new Map<ZodNode, string>()
  const defaults: (() => unknown)[] = []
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
  function override({ zodSchema, jsonSchema }: ZodVisit): void {
    const { def } = zodSchema._zod
    const { shape, checks = [] } = def
    Object.assign(jsonSchema, { ...carriers[def.type]?.(def.valueType as ZodNode), ...jsonSchema })
    if (def.type === 'default') jsonSchema['~default'] = defaults.push(() => def.defaultValue) - 1
    for (const key in shape) {
      if (transformsOptional(shape[key] as ZodNode))
        jsonSchema.required &&= jsonSchema.required.filter(one => one !== key)
    }
    // A pattern has no flags, and without them it would refuse valid text.
    if ([zodSchema, ...checks].some(check => /[imsv]/.test(check._zod.def.pattern?.flags ?? ''))) {
      for (const node of [jsonSchema, ...(jsonSchema.allOf ?? [])]) delete node.pattern
    }
  }
  const described = describeWith(root, 'output', { override })
  if (described === undefined || defaults.length === 0) return described
  // zod copies a description as JSON, so a function can only be put in afterwards.
  const revive = (key: string, value: unknown): unknown => (key === '~default' && defaults[value as number]) || value
  return JSON.parse(JSON.stringify(described), revive) as JsonSchema
}

const classOf = ({ _zod }: ZodNode): unknown => _zod.bag?.Class ?? (_zod.parent && classOf(_zod.parent))

/** Describes zod's dates as text, unless a `preprocess` in the schema may be reading them in a way of its own. */
function describeZodInput(root: StandardSchema, hasDates = true): JsonSchema | undefined {
  let isPreprocessed = false
  const override = ({ zodSchema, jsonSchema }: ZodVisit): void => {
    const { def, optin } = zodSchema._zod
    if (def.type === 'date' && hasDates) Object.assign(jsonSchema, describeDate())
    if (def.type === 'bigint' && def.coerce) jsonSchema.type ??= ['integer', 'string']
    if (isFileClass(classOf(zodSchema))) Object.assign(jsonSchema, { type: 'string', format: 'binary' })
    if (optin && /^(?:default|prefault|catch|pipe)$/.test(def.type)) jsonSchema['~fills'] = true
    isPreprocessed ||= def.in?._zod.def.type === 'transform'
  }
  const described = describeWith(root, 'input', { override })
  return isPreprocessed && hasDates ? describeZodInput(root, false) : described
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
