import { Type } from '@sinclair/typebox'
import { ifMatch, putMapping, restController } from 'fastify-mvc'
import { createClient } from 'fastify-mvc/client'

const counters = restController('/counter', {
  raise: putMapping('', { args: { version: ifMatch(Type.Integer()), tag: ifMatch() } }, ({ version, tag }) => ({
    next: version satisfies number,
    tag: tag satisfies string
  }))
})

const client = createClient<typeof counters>()

void client.put('/counter', { headers: { 'If-Match': '"1"', other: 'a' } })
// @ts-expect-error the header is demanded
void client.put('/counter')
// @ts-expect-error the header is demanded
void client.put('/counter', { headers: { other: 'a' } })
// @ts-expect-error it is the ETag as it was received, with its quotes
void client.put('/counter', { headers: { 'If-Match': 1 } })
