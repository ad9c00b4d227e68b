import { createRequire } from 'node:module'
import {
  codecOf,
  encodedAbsence,
  holdsForeignSchema,
  isMarked,
  stoppingAt,
  sparing,
  withoutReadOnlyFields,
  wrapsCodec,
  type Zod as ZodOf,
  zodValidator
} from '../../internals/zod.js'
import { stoppingZod3At, type Zod3 } from '../../internals/zod3.js'
import { unique } from '../../support.js'
import { describeFile, isFileClass } from '../files.js'
import { annotations, invalidSchema, type JsonSchema, mapSubschemas, type Side, someSchema } from '../json-schema.js'
import { KeptFile } from '../kept-file.js'
import type { SchemaLibrary, StandardResult, StandardSchema, Validate } from './library.js'
import { describeWith, standard, valueOfNothing, vendorOf } from './standard.js'
import { describeBigInt, describeDate, describeListed } from './standard-input.js'
import { zodIssues } from './zod-issues.js'

type Zod = ZodOf<StandardSchema, StandardResult>

/** What zod's converter shows to its option `override`, for each part of a schema, innermost first. */
interface Visit {
  readonly zodSchema: Zod
  readonly jsonSchema: JsonSchema
}

/** Runs zod's own converter. `zod/mini` leaves it out of its schemas, so for those it is loaded from the package. */
function convert(schema: Zod, side: Side, adjust: (visit: Visit) => void): JsonSchema | undefined {
  function override(visit: Visit): void {
    // `.readonly()` freezes a value, and does not mean that a client may not set it.
    if (visit.zodSchema._zod.def.type === 'readonly' && !isMarked(visit.zodSchema, 'readOnly'))
      delete visit.jsonSchema.readOnly
    adjust(visit)
  }
  const options = { unrepresentable: 'any', override }
  if (schema['~standard'].jsonSchema !== undefined) return describeWith(schema, side, options)
  const core = createRequire(import.meta.url)('zod/v4/core') as {
    toJSONSchema(schema: Zod, options: object): JsonSchema
  }
  return core.toJSONSchema(schema, { ...options, target: 'draft-7', io: side })
}

const decodedWarning = 'a codec in a result is not run, so its decoded value is sent; wrap the schema in encoded()'

const hasCodec = (described: JsonSchema): boolean => someSchema(described, node => '~codec' in node)

const isMini = (schema: Zod): boolean => !('transform' in schema)

/**
 * zod lists a field such as `z.string().optional().transform(...)` as required, though it may give `undefined`. A result
 * of `zod/mini` may go without an `unknown` too.
 */
function mayBeUndefined(field: Zod): boolean {
  const { def, optin } = field._zod
  if (def.type === 'unknown' || def.type === 'any') return isMini(field)
  return optin === 'optional' && def.out?._zod.def.type === 'transform'
}

/** The writer runs no codec on a key or on `undefined`. A field that would become `null` gets that as its default. */
function encodeMembers({ _zod: { def } }: Zod, described: JsonSchema): void {
  if (def.keyType && wrapsCodec(def.keyType))
    throw invalidSchema('encoded cannot run a codec on a key; write one z.codec for the whole record')
  const fields = Object.entries(def.shape ?? {}).map(([key, field]) => [key, encodedAbsence(field)] as const)
  const others = [def.element, def.rest ?? undefined, def.valueType, def.catchall].map(encodedAbsence)
  if (others.some(sent => sent !== undefined) || fields.some(([, sent]) => sent !== undefined && sent !== null))
    throw invalidSchema('encoded can encode undefined only as null, in a field; have the codec take null instead')
  for (const [key] of fields.filter(([, sent]) => sent === null)) {
    described.properties = {
      ...described.properties,
      [key]: { allOf: [described.properties?.[key] ?? {}], default: null }
    }
    described.required = unique([...(described.required ?? []), key])
  }
}

/**
 * Describes a result. A type that JSON lacks is described as it is sent, such as a set as a list, unless the schema's own
 * metadata says otherwise. With `isEncoded`, a codec is described by its input.
 */
function describeResult(root: Zod, isEncoded = false): JsonSchema | undefined {
  const anchors = new Map<Zod, string>()
  /** zod copies a description as JSON, so until it is done, each function in it is an index into this list. */
  const functions: unknown[] = []
  /** Describes a part that zod's converter skips, such as a set's items. Its `$id` scopes its references, and ends a cycle. */
  function contentOf(node: Zod): JsonSchema {
    if (anchors.has(node)) return { $ref: anchors.get(node) }
    const $id = `#Content${anchors.size}`
    anchors.set(node, $id)
    const content = convert(node, 'output', override)
    anchors.delete(node)
    if (content === undefined) throw new TypeError('it gives no JSON Schema')
    return { ...content, $id }
  }
  const carriers: Record<string, (content: Zod) => JsonSchema> = {
    date: () => describeDate('output'),
    bigint: () => describeBigInt('output'),
    set: content => ({ type: 'array', items: contentOf(content) }),
    map: content => ({ type: 'object', additionalProperties: contentOf(content) }),
    tuple: () => ({ additionalItems: false }),
    undefined: () => ({ '~absent': true }),
    void: () => ({ '~absent': true })
  }
  function encodeIn(schema: Zod, described: JsonSchema): void {
    encodeMembers(schema, described)
    const { in: input, out, reverseTransform } = schema._zod.def
    if (out?._zod.def.type === 'transform')
      throw invalidSchema('encoded cannot undo a transform; write it as a z.codec')
    const content = input && input._zod.def.type !== 'transform' ? contentOf(input) : undefined
    // A plain pipe, as in `Seconds.pipe(z.date().min(start))`, travels as its input if that has a codec.
    if (content && (reverseTransform || hasCodec(content))) {
      if (!reverseTransform && hasCodec(described))
        throw invalidSchema('encoded cannot undo a pipe of two codecs; write it as one z.codec')
      for (const key in described)
        if (key === 'default' || !annotations.has(key)) Reflect.deleteProperty(described, key)
      const isPlain = !('~codec' in content) && !someSchema(content, node => '$ref' in node)
      Object.assign(described, { ...(isPlain ? content : { allOf: [content] }), ...described })
      if (reverseTransform) described['~codec'] = functions.push(codecOf(schema)) - 1
    } else if (hasCodec(described)) delete described.default // the default is a decoded value
  }
  function override({ zodSchema, jsonSchema }: Visit): void {
    const { def } = zodSchema._zod
    const { shape, checks = [] } = def
    Object.assign(jsonSchema, { ...carriers[def.type]?.(def.valueType as Zod), ...jsonSchema })
    if (def.type === 'default') jsonSchema['~default'] = functions.push(() => def.defaultValue) - 1
    if (def.type === 'prefault')
      jsonSchema['~default'] = functions.push(() => valueOfNothing(validator(zodSchema))?.value) - 1
    // zod describes a pipe by its output alone, which would lose the mark on its input.
    if (def.in && isMarked(zodSchema, 'writeOnly')) jsonSchema.writeOnly = true
    if (isEncoded) encodeIn(zodSchema, jsonSchema)
    else if (def.reverseTransform) jsonSchema['~warning'] = decodedWarning
    for (const key in shape) {
      if (mayBeUndefined(shape[key] as Zod)) jsonSchema.required &&= jsonSchema.required.filter(one => one !== key)
    }
    // JSON Schema has no flags for a pattern, and without them this one would refuse valid text.
    if ([zodSchema, ...checks].some(check => /[imsv]/.test(check._zod.def.pattern?.flags ?? ''))) {
      for (const node of [jsonSchema, ...(jsonSchema.allOf ?? [])]) delete node.pattern
    }
  }
  const described = convert(root, 'output', override)
  if (described === undefined || functions.length === 0) return described
  const revive = (key: string, value: unknown): unknown =>
    (/^~(?:default|codec)$/.test(key) && functions[value as number]) || value
  return JSON.parse(JSON.stringify(described), revive) as JsonSchema
}

const classOf = ({ _zod }: Zod): unknown => _zod.bag?.Class ?? (_zod.parent && classOf(_zod.parent))

/** A `preprocess` may read dates and bigints in a way of its own, so those inside one reach it as they were sent. */
function withPreprocessed(node: JsonSchema, isInside = false): JsonSchema {
  const isBelow = isInside || node['~preprocessed'] === true
  if (isBelow && (node['~date'] ?? node['~bigint'])) return { '~fills': node['~fills'] }
  return mapSubschemas(node, member => withPreprocessed(member, isBelow))
}

/** In `zod/mini`, a `catch` around a number, a boolean or listed values also gets the text that is none of those. */
function withCaughtText(source: JsonSchema): JsonSchema {
  const node = mapSubschemas(source, withCaughtText)
  if (!node['~catches'] || node.type === undefined || node.type === 'object' || node.type === 'array') return node
  const { default: fallback, ...caught } = node
  return { anyOf: [caught, { type: 'string' }], default: fallback, '~fills': true }
}

function describeInput(root: Zod): JsonSchema | undefined {
  const described = convert(root, 'input', ({ zodSchema, jsonSchema }) => {
    const { def, optin } = zodSchema._zod
    // A coerced date of `zod/mini` also takes any other text that `Date` reads.
    if (def.type === 'date')
      Object.assign(
        jsonSchema,
        isMini(zodSchema) && def.coerce ? { anyOf: [describeDate('input'), {}] } : describeDate('input')
      )
    if (def.values?.every(value => typeof value === 'bigint'))
      Object.assign(jsonSchema, { type: undefined, const: undefined }, describeListed(def.values, 'input'))
    if (def.type === 'bigint') Object.assign(jsonSchema, { ...describeBigInt('input'), ...jsonSchema })
    if (def.type === 'file' || isFileClass(classOf(zodSchema))) Object.assign(jsonSchema, describeFile())
    if (def.type === 'catch' && isMini(zodSchema)) jsonSchema['~catches'] = true
    if (def.in?._zod.def.type === 'transform') {
      // `zod/mini` has no `preprocess`. There such a pipe is the way to read text, so the text is left as it is.
      if (isMini(zodSchema)) for (const key in jsonSchema) Reflect.deleteProperty(jsonSchema, key)
      jsonSchema['~preprocessed'] = true
    }
    if (optin && /^(?:default|prefault|catch|pipe)$/.test(def.type)) jsonSchema['~fills'] = true
  })
  return described && withCaughtText(withPreprocessed(described))
}

const validator = (schema: Zod): Validate => zodValidator(schema) ?? standard.validator(schema)

/** zod 4, and `zod/mini`. */
export const zod: SchemaLibrary<Zod> = {
  ...standard,
  owns: schema => vendorOf(schema) === 'zod' && '_zod' in schema,
  describe: (schema, side) => (side === 'input' ? describeInput(schema) : describeResult(schema)),
  describeEncoded: schema => describeResult(schema, true),
  holdsForeignSchema,
  remedy: 'use a schema that z.toJSONSchema can convert, and let fastify-mvc import zod',
  stripsItself: true,
  validator,
  stoppingValidator: (schema, limit) => validator(stoppingAt(schema, limit)),
  withoutReadOnlyFields,
  sparingKeptFiles: schema => sparing(schema, KeptFile),
  issues: zodIssues,
  fieldOf: (schema, name) => schema._zod.def.shape?.[name]
}

export const zod3: SchemaLibrary<StandardSchema & Zod3 & { readonly shape?: Record<string, unknown> }> = {
  ...standard,
  owns: schema => vendorOf(schema) === 'zod',
  remedy: "import it from 'zod/v4'",
  stripsItself: true,
  validator: (schema, limit) => standard.validator(limit === undefined ? schema : stoppingZod3At(schema, limit)),
  issues: zodIssues,
  fieldOf: (schema, name) => schema.shape?.[name]
}
