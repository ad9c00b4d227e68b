import swagger from '@fastify/swagger'
import { Type } from '@sinclair/typebox'
import { getMapping, restController } from 'fastify-mvc'
import t from 'tap'
import { build } from '../support/app.js'
import { assertValid, documented, operationsIn } from './document.js'

/** A mapping that answers with its label, and has it as its summary. */
const labelled = (label, path, options) => getMapping(path, { openapi: { summary: label }, ...options }, () => label)
const forVersion = version => ({ settings: { openapi: { openapi: '3.1.0', 'x-mvc-version': version } } })

t.test('one app has a document for each version, with the mappings that serve it', async t => {
  const declared = {
    fixed: ['1', '2'],
    open: ['1+', '3+'],
    ended: ['1+', '2'],
    tied: ['2+', '2'],
    late: ['3+'],
    mixed: [undefined, '2+'],
    plain: [undefined]
  }
  const members = Object.entries(declared).flatMap(([path, all]) =>
    all.map(version => [`${path} ${version}`, labelled(`${path} ${version}`, `/${path}`, { version })])
  )
  const versions = ['1', '2', '2.5', '3']
  const before = async app => {
    for (const version of versions) await app.register(swagger, { ...forVersion(version).settings, decorator: version })
  }
  const apiVersion = { header: 'API-Version', supported: versions }
  const app = await build(t, { controllers: [restController('', Object.fromEntries(members))], apiVersion }, { before })
  for (const version of versions) {
    const document = app[version]()
    await assertValid(t, document)
    for (const path of Object.keys(declared)) {
      const { statusCode, body } = await app.inject({ url: `/${path}`, headers: { 'api-version': version } })
      const { summary, description = '' } = document.paths[`/${path}`]?.get ?? {}
      t.equal(summary, statusCode === 200 ? body : undefined, `${path} in ${version}`)
      t.notMatch(description, 'which of these')
    }
  }
})

t.test("a version's document has its own schemas, parameter and deprecation", async t => {
  const petWith = key => Type.Object({ [key]: Type.String() }, { $id: 'Pet' })
  const pets = restController('/pets', {
    first: labelled('first', '', { version: '2025-01-01+', returns: petWith('name') }),
    second: labelled('second', '', { version: '2026-02-01+', returns: petWith('title') }),
    search: labelled('search', '', { version: '2025-01-01+', params: 'q' }),
    health: labelled('health', '/health')
  })
  const apiVersion = { query: 'v', default: '2026-02-01', deprecated: { '2025-01-01': { date: new Date(0) } } }
  for (const [version, key, isOld] of [
    ['2025-01-01', 'name', true],
    ['2026-02-01', 'title', false]
  ]) {
    const { document, paths } = await documented(t, { controllers: [pets], apiVersion }, forVersion(version))
    const { get } = paths['/pets']
    t.strictSame(Object.keys(document.components.schemas).sort(), ['Pet', 'ProblemDetails'])
    t.strictSame(document.components.schemas.Pet.required, [key])
    t.hasStrict(get.parameters, [{ name: 'v', required: isOld, schema: { enum: [version] } }, { name: 'q' }])
    t.equal(get.deprecated ?? false, isOld)
    t.notOk(paths['/pets/health'].get.parameters, 'a mapping without a version asks for none')
  }
})

t.test('a version in the path, by a parser of your own', async t => {
  const pets = restController('/{quarter}/pets', {
    first: labelled('first', '', { version: 'Q9+' }),
    second: labelled('second', '', { version: 'Q10+' })
  })
  const options = { controllers: [pets], apiVersion: { pathSegment: 0, parse: text => Number(text.slice(1)) } }
  const { paths } = await documented(t, options, forVersion('Q10'))
  t.hasStrict(paths['/{quarter}/pets'].get, { summary: 'second', parameters: [{ schema: { enum: ['Q10'] } }] })
  await t.rejects(documented(t, options, forVersion('next')), { message: /^x-mvc-version: 'next' is not a version/ })
})

t.test('it follows changes at run time, also as Swagger 2', async t => {
  const first = restController('/pets', { list: labelled('first', '', { version: '1+' }) })
  const ending = restController('/pets', { list: labelled('ending', '', { version: '1.5' }) })
  const options = { dynamic: true, controllers: [first], apiVersion: { header: 'API-Version', supported: ['2'] } }
  const { app, document } = await documented(t, options, { settings: { swagger: { 'x-mvc-version': 2 } } })
  const original = structuredClone(document)
  t.strictSame(operationsIn(document), ['get /pets'])
  app.mvc.register(ending)
  t.strictSame(operationsIn(document), [])
  app.mvc.unregister(ending)
  t.strictSame(document, original)
})
