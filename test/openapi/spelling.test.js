import { Type } from '@sinclair/typebox'
import { getMapping, postMapping, requestHeader, requestParam, restController } from 'fastify-mvc'
import t from 'tap'
import { documented, documentedInAll, versions } from './document.js'

const Toy = Type.Object({ name: Type.String() })
const texts = Type.Array(Type.String())
const echo = args => args
const taking = (args, more) => ({
  controllers: [restController('/a', { find: getMapping('', { args, ...more }, echo) })]
})
const sampleIn = description => /`([^`]*=value)`/.exec(description)[1]

t.test('where no style gives the spelling of a parameter, its description does', async t => {
  for (const [schema, spelling, value] of [
    [Type.Array(Toy, { description: 'Toys' }), 'q[0][name]=value', [{ name: 'value' }]],
    [Type.Array(texts), 'q[0][0]=value', [['value']]],
    [Type.Object({ toy: Toy }), 'q[toy][name]=value', { toy: { name: 'value' } }],
    [Type.Object({ tags: texts }), 'q[tags][0]=value', { tags: ['value'] }],
    [Type.Record(Type.String(), Toy), 'q[key][name]=value', { key: { name: 'value' } }]
  ]) {
    const { app, paths } = await documentedInAll(t, taking({ q: requestParam('q', schema) }))
    const [parameter] = paths['/a'].get.parameters
    t.has(parameter, { style: 'deepObject', explode: true })
    t.equal(sampleIn(parameter.description), spelling)
    t.ok(parameter.description.startsWith(schema.description ?? 'Send'))
    t.strictSame((await app.inject(`/a?${spelling}`)).json(), { q: value }, `${spelling} arrives`)
  }
})

t.test('a schema that refers to itself has a spelling too', async t => {
  const Tree = Type.Recursive(self => Type.Object({ name: Type.String(), children: Type.Array(self) }))
  const { paths } = await documentedInAll(t, taking({ q: requestParam('q', Tree) }))
  t.match(sampleIn(paths['/a'].get.parameters[0].description), /^q\[children\]\[0\]/)
})

t.test('a record with no name is spread over the query', async t => {
  const { app, paths } = await documentedInAll(
    t,
    taking({ all: requestParam(Type.Record(Type.String(), Type.String())) })
  )
  const [parameter] = paths['/a'].get.parameters
  t.has(parameter, { style: 'form', explode: true })
  t.strictSame((await app.inject(`/a?${sampleIn(parameter.description)}`)).json(), { all: { key: 'value' } })
})

t.test('a form spells its fields in the same way', async t => {
  const consumes = 'application/x-www-form-urlencoded'
  const save = postMapping('', { consumes, args: { toys: Type.Array(Toy) } }, echo)
  const { paths } = await documentedInAll(t, { controllers: [restController('/a', { save })] })
  const { schema, encoding } = paths['/a'].post.requestBody.content[consumes]
  t.equal(sampleIn(schema.properties.toys.description), 'toys[0][name]=value')
  t.strictSame(encoding, { toys: { style: 'deepObject', explode: true } })
})

t.test('Swagger 2 repeats the name of a list, and has words for any object', async t => {
  const { paths } = await documented(t, taking({ tags: texts, toy: requestParam('toy', Toy) }), {
    settings: versions['2.0']
  })
  const [tags, toy] = paths['/a'].get.parameters
  t.equal(tags.collectionFormat, 'multi')
  t.equal(sampleIn(toy.description), 'toy[name]=value')
})

t.test('Authorization is no parameter in OpenAPI 3, which would ignore it', async t => {
  for (const options of [
    taking({ token: requestHeader('Authorization') }),
    taking({ authorization: requestHeader() }),
    taking({}, { headers: 'Authorization' })
  ]) {
    const { get } = (await documentedInAll(t, options)).paths['/a']
    t.equal(get.parameters, undefined)
    t.match(get.description, 'Needs the header `Authorization`.')
    t.ok(get.responses[400])
    const { paths } = await documented(t, options, { settings: versions['2.0'] })
    t.match(paths['/a'].get.parameters, [{ in: 'header', name: /authorization/i }], 'Swagger 2 has it')
  }
})

t.test("an object's fields are parameters as the argument reads them", async t => {
  const listed = async (filter, edition) => {
    const { paths } = await documentedInAll(t, { ...taking({ filter }), edition })
    return paths['/a'].get.parameters.map(({ name, required }) => name + (required ? '' : '?')).join(' ')
  }
  const WithId = Type.Object({ id: Type.Integer({ readOnly: true }), name: Type.String() })
  t.equal(await listed(WithId, 1), 'id name')
  t.equal(await listed(WithId, 2), 'name', 'a read-only field that is stripped is not asked for')
  const tagged = (kind, more) => Type.Object({ kind: Type.Literal(kind), ...more })
  t.equal(await listed(Type.Union([tagged('cat', { lives: Type.Integer() }), tagged('dog')]), 2), 'kind lives?')
  t.equal(
    await listed({ ...Toy, if: { required: ['name'] }, then: { properties: { size: Type.Integer() } } }, 2),
    'name',
    'a field that only a condition declares is not bound'
  )
})
