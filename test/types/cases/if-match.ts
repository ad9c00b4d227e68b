import { Type } from '@sinclair/typebox'
import { ifMatch, putMapping, restController } from 'fastify-mvc'
import { createClient } from 'fastify-mvc/client'

export const counters = restController('/counter', {
  raise: putMapping('', { args: { version: ifMatch(Type.Integer()), tag: ifMatch() } }, ({ version, tag }) => ({
    next: version satisfies number,
    tag: tag satisfies string
  }))
})

const client = createClient<typeof counters>()

void client.put('/counter', { headers: { 'If-Match': '"1"', other: 'a' } })
// @ts-expect-error: Expected 2 arguments, but got 1
void client.put('/counter')
// @ts-expect-error: Property ''If-Match'' is missing
void client.put('/counter', { headers: { other: 'a' } })
// @ts-expect-error: Type 'number' is not assignable to type 'string'
void client.put('/counter', { headers: { 'If-Match': 1 } })
