import { Type } from '@sinclair/typebox'
import * as mvc from 'fastify-mvc'
import { getMapping, restContract, restController } from 'fastify-mvc'
import { createClient } from 'fastify-mvc/client'
import t from 'tap'
import { build } from '../support/app.js'
import { decoratorModes, load, sourceOf } from './support.js'

const path = { shelter: 1, id: 2 }
const signedIn = { path, headers: { 'x-user': 'ann' } }

for (const [mode, isLegacy] of decoratorModes) {
  const { pets, PetController, OpenController, Field, Lacking } = await load(sourceOf('contracts.ts'), isLegacy)
  const { show, remove } = PetController.prototype
  const forms = {
    'a class': PetController,
    'an instance for each request': mvc.component(PetController, { scope: 'request' }),
    functions: restController(pets, { show, remove, count: () => 3 }),
    'the methods of an object': restController(pets, new PetController())
  }

  for (const [form, controller] of Object.entries(forms)) {
    t.test(`${mode}: ${form} can serve a contract, with all its options`, async t => {
      const app = await build(t, { controllers: [controller], denyByDefault: true })
      const api = createClient({ app })
      const shown = await api.get('/{shelter}/pets/{id}', signedIn)
      t.strictSame([shown.body, shown.headers.get('x-area')], [{ id: 3 }, 'pets'])
      t.equal((await api.get('/{shelter}/pets/{id}', { path })).status, 401)
      t.equal(await api.get('/{shelter}/pets/count', { path }).orThrow(), 3)
      t.has(await api.delete('/{shelter}/pets/{id}', signedIn), { status: 409, body: 'range' })
      t.equal(app.mvc.urlFor(pets.members.show, path), '/1/pets/2')
      t.strictSame(app.logs, [])
    })
  }

  t.test(`${mode}: a class adds members under the contract's rules`, async t => {
    const app = await build(t, { controllers: [PetController], edition: 2 })
    t.equal((await app.inject('/1/pets/extra')).statusCode, 401)
    t.equal((await app.inject({ url: '/1/pets/extra', headers: signedIn.headers })).body, 'extra')
    t.equal(app.mvc.urlFor('PetController.show', path), '/1/pets/2')
  })

  t.test(`${mode}: a subclass's permitAll lifts no rule of the contract`, async t => {
    for (const edition of [undefined, 2]) {
      const app = await build(t, { controllers: [OpenController], edition })
      const statuses = ['GET /1/open/2', 'DELETE /1/open/2', 'GET /1/open/own'].map(async request => {
        const [method, url] = request.split(' ')
        return (await app.inject({ method, url })).statusCode
      })
      t.strictSame(await Promise.all(statuses), [401, 401, 200])
      t.equal((await app.inject({ url: '/1/open/2', headers: signedIn.headers })).body, '{"id":3}')
    }
  })

  t.test(`${mode}: a missing method stops start-up`, async t => {
    for (const lacking of [Lacking, new Lacking(), mvc.component(Lacking, { scope: 'request' })]) {
      await t.rejects(build(t, { controllers: [lacking] }), /Lacking\.ping: .*its handler is missing/)
    }
    t.equal((await (await build(t, { controllers: [Field] })).inject('/ping')).body, 'pong', 'a field will do')
  })
}

t.test('urlFor takes a member as it was written, as the contract has it, and as it is served', async t => {
  const show = getMapping('/{id}', { args: { id: Type.Integer() } })
  const contract = restContract('/pets', { args: { q: Type.Optional(Type.String()) } }, { show })
  const served = restController(contract, { show: () => 1 })
  const app = await build(t, { controllers: mvc.findControllers({ contract, served }) })
  for (const member of [show, contract.members.show, served.members.show]) {
    t.equal(app.mvc.urlFor(member, { id: 1, q: 'a' }), '/pets/1?q=a')
  }
})

t.test('mistakes are named', async t => {
  const contract = restContract('/pets', { show: getMapping('/{id}') })
  const show = () => 1
  for (const [controller, message] of [
    [contract, /a contract has no handlers; serve it/],
    [restController(contract, { shwo: show }), /Pets\.show: .*its handler is missing/],
    [restController(contract, { show: 1 }), /Pets\.show: .*its handler is missing/],
    [restController(restContract('', { toString: getMapping('') }), {}), /toString: .*its handler is missing/],
    [restController(restContract('', { timeuot: 1 }, {}), {}), /'timeuot' is not an option/],
    [restController(restContract('', { show }), {}), /show: this is not a member/],
    [restController('/pets', { show: getMapping('') }), /Pets\.show: the last argument must be the handler/],
    [restController('/pets', { show: getMapping('', { status: 200 }) }), /the last argument must be the handler/]
  ]) {
    await t.rejects(build(t, { controllers: [controller] }), message)
  }
  t.throws(() => restContract('/pets'), /takes a path, options if it has any, and members/)
  t.throws(() => restContract('', { show: getMapping('', show) }), /show: a mapping of a contract has no handler/)
  t.throws(() => restController(contract, { show, more: getMapping('', show) }), /more: this is a member/)
  t.throws(() => restController(contract, { timeout: 1 }, { show }), /give any options to the contract/)
  t.throws(() => mvc.controller(contract, { show }), /write restController\(contract, handlers\)/)
  t.throws(() => mvc.RestController(contract, { timeout: 1 }), /give any options to the contract/)
  t.throws(() => mvc.Controller(contract), /write @RestController\(contract\)/)
})
