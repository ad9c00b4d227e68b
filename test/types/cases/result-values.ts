import { Type } from '@sinclair/typebox'
import { encoded, getMapping, pageOf, restController } from 'fastify-mvc'
import { createClient } from 'fastify-mvc/client'
import { z } from 'zod'

declare const objectId: { readonly _bsontype: 'ObjectId'; toJSON(): string }
declare const decimal: { toJSON(): string; toFixed(places?: number): string }
declare const long: { readonly _bsontype: 'Long' }

const returns = Type.Object({
  id: Type.String(),
  price: Type.Number(),
  paid: Type.Boolean(),
  note: Type.Optional(Type.String()),
  tags: Type.Optional(Type.Array(Type.String()))
})
const row = { id: 'a', price: 1, paid: true }

restController('', {
  decimal: getMapping('', { returns }, () => ({ ...row, id: decimal, price: decimal })),
  bigint: getMapping('', { returns }, () => ({ ...row, id: 1n, price: 1n })),
  mongo: getMapping('', { returns }, () => ({ ...row, id: objectId, price: long })),
  bit: getMapping('', { returns }, () => ({ ...row, paid: 0 as const })),
  absent: getMapping('', { returns }, () => ({ ...row, note: null, tags: null })),
  // @ts-expect-error: Type 'null' is not assignable
  required: getMapping('', { returns }, () => ({ ...row, id: null })),
  // @ts-expect-error: is not assignable to type 'number | bigint
  objectId: getMapping('', { returns }, () => ({ ...row, price: objectId })),
  // @ts-expect-error: 'a' does not exist in type
  object: getMapping('', { returns }, () => ({ ...row, id: { a: 1 } }))
})

const Seconds = z.codec(z.int(), z.date(), { decode: n => new Date(n * 1000), encode: at => at.getTime() / 1000 })
const Visit = encoded(z.object({ at: Seconds }))
const page = { size: 1, number: 0, totalElements: 1, totalPages: 1 }

export const visits = restController('', {
  one: getMapping('/one', { returns: Visit }, () => ({ at: new Date() })),
  all: getMapping('/all', { returns: pageOf(Visit) }, () => ({ content: [{ at: new Date() }], page }))
})
// @ts-expect-error: Type 'number' is not assignable to type 'Date'
getMapping('', { returns: Visit }, () => ({ at: 1 }))

const client = createClient<typeof visits>({ baseUrl: '' })
export const one: number = (await client.get('/one').orThrow()).at
export const first: number | undefined = (await client.get('/all').orThrow()).content[0]?.at
