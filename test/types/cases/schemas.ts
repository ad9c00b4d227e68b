import { Type } from '@sinclair/typebox'
import { getMapping, type Infer, postMapping, requestBody, requestParam } from 'fastify-mvc'
import Next from 'typebox'
import * as v from 'valibot'
import { z } from 'zod'
import { is } from './support.js'

declare module 'fastify-mvc' {
  interface SharedSchemaTypes {
    Owner: { name: string }
  }
}

declare function valueOf<const S>(schema: S): Infer<S>

// @sinclair/typebox
const Cents = Type.Transform(Type.String())
  .Decode(text => BigInt(text))
  .Encode(String)
const Tree = Type.Recursive(This => Type.Object({ price: Cents, children: Type.Array(This) }))
is<{ prices: bigint[] }>()(valueOf(Type.Object({ prices: Type.Array(Cents) })))
is<bigint | undefined>()(valueOf(Tree).children[0]?.children.at(0)?.price)
const Found = Type.Transform(Type.String())
  .Decode(id => Promise.resolve({ id }))
  .Encode(String)
is<{ one: { id: string }; many?: { id: string }[] }>()(
  valueOf(Type.Object({ one: Found, many: Type.Optional(Type.Array(Found)) }))
)
is<[{ id: string }, number]>()(valueOf(Type.Tuple([Found, Type.Number()])))
is<{ id: string } | undefined>()(Object.values(valueOf(Type.Record(Type.String(), Found))).at(0))
is<{ id: string }>()(valueOf(Type.Intersect([Type.Object({ one: Found }), Type.Object({})])).one)
is<{ id: string }>()(valueOf(Next.Decode(Next.String(), id => Promise.resolve({ id }))))
is<Date>()(valueOf(Type.Date()))
is<Uint8Array>()(valueOf(Type.Uint8Array()))
is<{ a: 1 } & { b: string }>()(
  valueOf(Type.Intersect([Type.Object({ a: Type.Literal(1) }), Type.Object({ b: Type.String() })]))
)
export const tree = postMapping('', { args: { tree: requestBody(Tree) }, returns: Tree }, ({ tree }) => tree)

// typebox 1.x
const Instant = Next.Codec(Next.String())
  .Decode(text => new Date(text))
  .Encode(date => date.toISOString())
const Visit = Next.Object({ at: Instant, note: Next.Optional(Next.String()), kind: Next.Enum(['a', 'b']) })
is<{ at: Date; note?: string; kind: 'a' | 'b' }>()(valueOf(Visit))
is<Record<string, number>>()(valueOf(Next.Record(Next.String(), Next.Integer())))
is<[number, 'a' | null]>()(valueOf(Next.Tuple([Next.Number(), Next.Union([Next.Literal('a'), Next.Null()])])))
is<{ a?: number }>()(valueOf(Next.Partial(Next.Object({ a: Next.Number() }))))
is<{ a: number } & { b: string }>()(
  valueOf(Next.Intersect([Next.Object({ a: Next.Number() }), Next.Object({ b: Next.String() })]))
)
is<{ id: 1 }>()(valueOf(Next.Unsafe<{ id: 1 }>({})))
const Chain = Next.Cyclic({ Link: Next.Object({ id: Next.Integer(), next: Next.Optional(Next.Ref('Link')) }) }, 'Link')
is<number | undefined>()(valueOf(Chain).next?.next?.id)
export const next = getMapping(
  '',
  { args: { n: Next.Optional(Next.Integer()), at: Instant }, returns: Visit },
  args => {
    is<{ n: number | undefined; at: Date }>()(args)
    return { at: args.at, kind: 'a' }
  }
)

// JSON Schema
const Plain = {
  type: 'object',
  properties: {
    id: { type: 'integer' },
    tags: { type: 'array', items: { enum: ['a', 'b'] } },
    note: { type: ['string', 'null'] },
    owner: { $ref: 'Owner#' }
  },
  required: ['id']
} as const
is<{ id: number; tags?: ('a' | 'b')[]; note?: string | null; owner?: { name: string } }>()(valueOf(Plain))
is<string | null>()(valueOf({ type: 'string', nullable: true }))
is<number | 'all'>()(valueOf({ oneOf: [{ type: 'number' }, { const: 'all' }] }))
is<Record<string, boolean>>()(valueOf({ type: 'object', additionalProperties: { type: 'boolean' } }))
is<unknown>()(valueOf({ $ref: 'Unheard' }))
is<{ a?: number }>()(
  valueOf({ type: 'object', properties: { a: { $ref: '#/$defs/n' } }, $defs: { n: { type: 'number' } } })
)
is<number>()(
  valueOf({ type: 'object', properties: Plain.properties, anyOf: [{ required: ['id'] }], required: ['id'] }).id
)
const widened = { type: 'string' }
is<unknown>()(valueOf(widened))
export const plain = getMapping('', { args: { n: { type: 'integer' } }, returns: { $ref: 'Owner#' } }, ({ n }) => {
  is<number>()(n)
  return { name: 'a' }
})

// Standard Schema
const Zod = z.object({ size: z.string().transform(Number), kind: z.enum(['a', 'b']).default('a') })
const Valibot = v.object({ size: v.pipe(v.string(), v.transform(Number)), kind: v.optional(v.picklist(['a', 'b'])) })
export const standard = postMapping(
  '',
  { args: { zod: requestBody(Zod), valibot: Valibot, n: requestParam(z.number().optional()) }, returns: Zod },
  args => {
    is<{ size: number; kind: 'a' | 'b' }>()(args.zod)
    is<number>()(args.valibot.size)
    is<number | undefined>()(args.n)
    return { size: 1, kind: 'b' }
  }
)

// @ts-expect-error: Type 'string' is not assignable to type 'number
getMapping('', { returns: Zod }, () => ({ size: '1', kind: 'a' }))
// @ts-expect-error: Type 'string' is not assignable to type 'number
getMapping('', { returns: Valibot }, () => ({ size: '1' }))
// @ts-expect-error: Type 'string' is not assignable to type 'number
getMapping('', { returns: Plain }, () => ({ id: '1' }))
// @ts-expect-error: Type '{}' is not assignable to type 'ResultFor<{ name: string; }>'
getMapping('', { returns: { $ref: 'Owner' } }, () => ({}))
// @ts-expect-error: Type 'string' is not assignable to type 'Date'
getMapping('', { returns: Visit }, () => ({ at: 'now', kind: 'a' }))
