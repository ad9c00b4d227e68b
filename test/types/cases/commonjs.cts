import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import mvc, { getMapping, isoDateTime, postMapping, requestBody, restController } from 'fastify-mvc'
import { createClient } from 'fastify-mvc/client'
import { is } from './support.js'

const Cents = Type.Transform(Type.String())
  .Decode(text => BigInt(text))
  .Encode(String)
export const Visit = Type.Object({ at: isoDateTime(), until: Type.Optional(isoDateTime()), fee: Cents })

export const visits = restController('/visits', {
  list: getMapping('', { args: { page: Type.Optional(Type.Integer()) } }, ({ page }) => is<number | undefined>()(page)),
  add: postMapping('', { args: { visit: requestBody(Visit) }, returns: Visit }, ({ visit }) => {
    is<{ at: Date; until?: Date; fee: bigint }>()(visit)
    return visit
  })
})

const app = Fastify().register(mvc, { controllers: [visits] })
is<string>()(app.mvc.urlFor(visits.members.list, { page: 2 }))
void createClient<typeof visits>({ app }).post('/visits', { body: { at: '2026-01-01T00:00:00Z', fee: '1' } })

// @ts-expect-error: Type 'string' is not assignable to type 'bigint'
getMapping('', { returns: Visit }, () => ({ at: new Date(), fee: '1' }))
