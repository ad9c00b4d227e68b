import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import * as mvc from 'fastify-mvc'
import t from 'tap'
import { mock } from './support.js'

const { derived, fastifyDecorator, getMapping, restController } = mvc

const directory = fastifyDecorator('directory')
const tenant = derived({ slug: Type.String(), directory }, ({ slug, directory }) => directory.find(slug))
const record = derived({ tenant, directory, view: mvc.requestParam({ type: 'string' }) }, () => 'real')

t.test('the inputs of an overridden argument need no decorator, and urlFor still knows them', async t => {
  const app = Fastify()
  const show = getMapping('/{slug}', { args: { record } }, ({ record }) => ({ record }))
  const api = await mock(t, { app, controllers: [restController('', { show })], overrides: [[record, 'fake']] })
  t.same((await api.get('/acme')).body, { record: 'fake' })
  t.equal(app.mvc.urlFor(show, { slug: 'acme', view: 'full' }), '/acme?view=full')
})

t.test('a request may send the inputs of an overridden argument, or leave them out', async t => {
  const made = derived({ file: mvc.multipartFile(), cart: mvc.sessionAttribute(Type.String()) }, () => 'real')
  const save = mvc.postMapping('/', { args: { made } }, ({ made }) => ({ made }))
  const api = await mock(t, { controllers: [restController('', { save })], overrides: [[made, 'fake']] })
  t.same((await api.post('/')).body, { made: 'fake' })
  t.same((await api.post('/', { files: { file: new File(['a'], 'a.txt') } })).body, { made: 'fake' })
})

t.test('an argument that is also taken elsewhere still needs its decorator', async t => {
  const show = getMapping('/{slug}', { args: { record, tenant } }, () => 1)
  const options = { controllers: [restController('', { show })], overrides: [[record, 'fake']] }
  await t.rejects(mock(t, options), { message: /nothing is decorated as 'directory'/ })
})
