import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import mvc, { getMapping, restController } from 'fastify-mvc'
import { createClient } from 'fastify-mvc/client'

const pets = restController('/pets', { show: getMapping('/{id}', { args: { id: Type.Integer() } }, args => args) })
const app = await Fastify().register(mvc, { controllers: [pets] })
const response = await fetch(`${await app.listen({ port: 0, host: '127.0.0.1' })}/pets/7`)
console.log(response.status, await response.text(), typeof createClient)
await app.close()
