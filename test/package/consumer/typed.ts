import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import mvc, { getMapping, type Interceptor, restController } from 'fastify-mvc'
import { createClient } from 'fastify-mvc/client'
import inspector from 'fastify-mvc/inspector'
import { mockMvc } from 'fastify-mvc/testing'

const Pet = Type.Object({ id: Type.Integer() })
const pets = restController('/pets', {
  show: getMapping('/{id}', { args: { id: Type.Integer() }, returns: Pet }, ({ id }: { id: number }) => ({ id }))
})
const known: Interceptor = { preHandle: request => request.handlerMatch.pattern === '/pets/{id}' }
const app = Fastify()
await app.register(mvc, { controllers: [pets], interceptors: [known] })
await app.register(inspector, { prefix: '/inspector' })
await (await mockMvc({ controllers: [pets] })).close()
const response = await fetch(`${await app.listen({ port: 0, host: '127.0.0.1' })}/pets/7`)
console.log(response.status, await response.text(), typeof createClient)
await app.close()
