const { Type } = require('@sinclair/typebox')
const Fastify = require('fastify')
const mvc = require('fastify-mvc')
const { createClient } = require('fastify-mvc/client')
const inspector = require('fastify-mvc/inspector')
const { mockMvc } = require('fastify-mvc/testing')

const { getMapping, restController } = mvc
const pets = restController('/pets', { show: getMapping('/{id}', { args: { id: Type.Integer() } }, args => args) })

async function main() {
  const app = await Fastify().register(mvc, { controllers: [pets] })
  await app.register(inspector)
  await (await mockMvc({ controllers: [pets] })).close()
  const response = await fetch(`${await app.listen({ port: 0, host: '127.0.0.1' })}/pets/7`)
  console.log(response.status, await response.text(), typeof createClient)
  await app.close()
}

main()
