import swaggerUi from '@fastify/swagger-ui'
import { Type } from '@sinclair/typebox'
import { getMapping, restController } from 'fastify-mvc'
import t from 'tap'
import { assertValid, documented, operationsIn, versions } from './document.js'

const none = () => undefined
const Tag = Type.Object({ label: Type.String() }, { $id: 'Tag' })
const Pet = Type.Object({ tag: Tag }, { $id: 'Pet' })
const Sale = Type.Object({ pet: Pet }, { $id: 'Sale' })
const pets = restController('/pets', { show: getMapping('/{id}', { returns: Pet }, none) })
const late = restController('/pets', {
  show: getMapping('/{id}/sale', { returns: Sale }, none),
  brief: getMapping('/{key}', { params: 'brief' }, none)
})
const options = { dynamic: true, controllers: [pets] }

for (const [version, settings] of Object.entries(versions)) {
  t.test(`a ${version} document that has been built follows register and unregister`, async t => {
    const { app, document } = await documented(t, options, { settings, before: app => app.register(swaggerUi) })
    const served = async () => (await app.inject('/documentation/json')).json()
    const original = structuredClone(document)

    app.mvc.register(late)
    const changed = await served()
    await assertValid(t, changed)
    t.strictSame(operationsIn(changed), ['get /pets/{id}', 'get /pets/{id}/sale'])
    t.hasStrict(changed.paths['/pets/{id}'].get, {
      operationId: 'Pets_show',
      parameters: [{ name: 'id' }, { name: 'brief', required: false }]
    })

    app.mvc.unregister(late)
    t.strictSame(await served(), original)
    app.mvc.unregister(pets)
    const { paths, definitions, components } = await served()
    t.strictSame([paths, definitions ?? components.schemas], [{}, {}])
    app.mvc.register(pets)
    t.strictSame(await served(), original)
  })
}

t.test('a start-up controller that has gone is not in the first document', async t => {
  const { paths } = await documented(t, options, { after: app => app.mvc.unregister(pets) })
  t.strictSame(paths, {})
})

t.test('a change leaves alone what the host has written or taken out', async t => {
  const transformObject = ({ openapiObject }) => {
    delete openapiObject.paths['/pets/{id}']
    return openapiObject
  }
  const { app, document } = await documented(t, options, {
    settings: { openapi: {}, transformObject },
    before: app => app.get('/pets/:id/sale', none)
  })
  const original = structuredClone(document.paths)
  app.mvc.register(late)
  t.strictSame(app.swagger().paths, original)
  app.mvc.unregister(late)
  t.strictSame(app.swagger().paths, original)
})

t.test('a document that cannot be changed does not stop a registration', async t => {
  const { app, paths } = await documented(t, options)
  Object.freeze(paths)
  app.mvc.register(late)
  t.equal((await app.inject('/pets/1/sale')).statusCode, 204)
  t.match(app.logs, [{ msg: /the API document could not be brought up to date/ }])
})
