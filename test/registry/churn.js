// Registers and unregisters a controller with fresh schemas, round after round, while other clients keep asking.
// Run with --expose-gc. Prints the wrong answers, and how the heap grew after the first fifth of the rounds.
import { Agent } from 'node:http'
import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import mvc, { getMapping, restController } from 'fastify-mvc'
import { send } from '../support/app.js'

const rounds = Number(process.argv[2] ?? 10_000)
const app = Fastify()
const steady = restController('/items', { any: getMapping('/{id}', ({ id }) => `steady ${id}`) })
await app.register(mvc, {
  dynamic: true,
  controllers: [steady],
  interceptors: [{ include: '/items/*', preHandle() {} }]
})
await app.listen({ port: 0, host: '127.0.0.1' })

const agent = new Agent({ keepAlive: true })
const wrong = []
let answers = 0
let round = 0

async function ask(url, ...allowed) {
  const { body } = await send(app, { url, agent })
  answers++
  if (!allowed.includes(body) && wrong.length < 10) wrong.push({ url, body })
}

const freshAnswer = n => JSON.stringify({ [`round${n}`]: n })

function controllerFor(n) {
  const options = { args: { n: Type.Integer({ minimum: n }) }, returns: Type.Object({ [`round${n}`]: Type.Integer() }) }
  return restController(
    '/items',
    { name: `Round${n}` },
    { [`get${n}`]: getMapping(`/${n}`, options, args => ({ [`round${n}`]: args.n })) }
  )
}

/** Its requests race with the changes, so either handler may answer, but nothing else. */
async function bystander() {
  while (round < rounds) await ask(`/items/${round}?n=${round}`, `steady ${round}`, freshAnswer(round))
}

/** V8 keeps compiled source for a few collections, so one is not enough to see what is really held. */
function heapUsed() {
  for (let pass = 0; pass < 10; pass++) globalThis.gc()
  return process.memoryUsage().heapUsed
}

const traffic = bystander()
let baseline
for (; round < rounds; round++) {
  if (round === rounds / 5) baseline = heapUsed()
  const controller = controllerFor(round)
  app.mvc.register(controller)
  await ask(app.mvc.urlFor(`R#get${round}`, { n: round }), freshAnswer(round))
  app.mvc.unregister(controller)
  await ask(`/items/${round}`, `steady ${round}`)
}
await traffic
console.log(JSON.stringify({ rounds, answers, wrong, growth: heapUsed() - baseline }))
agent.destroy()
await app.close()
