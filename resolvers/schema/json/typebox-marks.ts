import { encodeInstant, kTransform, parseDate } from '../dates.js'
import { type Codec, invalidSchema, type JsonSchema, kAbsent, kBytes, kCodec, kUpload } from '../json-schema.js'

// @sinclair/typebox marks a schema with symbols; typebox 1.x uses keys that begin with a tilde.
const kOptional = Symbol.for('TypeBox.Optional')
const kKind = Symbol.for('TypeBox.Kind')

interface Marked {
  readonly [kKind]?: string
  readonly [kTransform]?: { readonly Decode: Codec['decode']; readonly Encode: Codec['encode'] }
  readonly [kOptional]?: string
  readonly '~codec'?: Codec
  readonly '~optional'?: boolean
  readonly '~refine'?: unknown
}

const dateCodec: Codec = {
  decode: text => parseDate(text as string),
  encode: encodeInstant
}

function refuse(what: string, instead: string): never {
  throw invalidSchema(`${what} is not JSON Schema; use ${instead}`)
}

/** TypeBox's JavaScript types, as the JSON that carries them. */
const javaScriptTypes: Readonly<Record<string, (schema: JsonSchema) => JsonSchema>> = {
  Date: schema => ({
    [kCodec]: dateCodec,
    ...schema,
    type: 'string',
    format: 'date-time',
    ...(schema.default instanceof Date && { default: schema.default.toISOString() })
  }),
  RegExp: ({ source, flags, ...schema }) =>
    flags === '' || flags === 'u'
      ? { ...schema, type: 'string', pattern: source }
      : refuse('Type.RegExp with flags', 'a pattern that needs none'),
  bigint: () => refuse('Type.BigInt', 'Type.Integer, or a transform of a string'),
  Uint8Array: schema => ({ ...schema, type: 'string', format: 'binary', [kBytes]: true }),
  undefined: schema => ({ ...schema, type: 'null', [kAbsent]: true }),
  void: schema => ({ ...schema, type: 'null', [kAbsent]: true })
}

export function isMarkedOptional(schema: object): boolean {
  return (schema as Marked)[kOptional] !== undefined || (schema as Marked)['~optional'] === true
}

/** Adds to `node`, a plain copy of `source`, what TypeBox knows about `source` beyond JSON Schema. */
export function withTypeBoxMarks(node: JsonSchema, source: Marked): JsonSchema {
  if (source['~refine'] !== undefined) refuse('Type.Refine', 'a codec or an Ajv keyword')
  const plain = (typeof node.type === 'string' ? javaScriptTypes[node.type]?.(node) : undefined) ?? node
  if (plain.format === 'binary' && (plain[kBytes] || source[kKind] === 'Unsafe' || '~unsafe' in source))
    plain[kUpload] = true
  const transform = source[kTransform]
  const outer = transform === undefined ? source['~codec'] : { decode: transform.Decode, encode: transform.Encode }
  if (outer === undefined) return plain
  const inner = plain[kCodec]
  plain[kCodec] =
    inner === undefined
      ? outer
      : { decode: value => outer.decode(inner.decode(value)), encode: value => inner.encode(outer.encode(value)) }
  return plain
}
