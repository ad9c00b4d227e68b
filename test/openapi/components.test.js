import { Type } from '@sinclair/typebox'
import { getMapping, postMapping, requestBody, restController } from 'fastify-mvc'
import openapiTypescript, { astToString } from 'openapi-typescript'
import t from 'tap'
import { z } from 'zod'
import { documentedInAll, ref } from './document.js'

/** The document of a mapping that takes and gives one schema. */
async function echoing(t, schema, options) {
  const echo = postMapping('', { args: { body: requestBody(schema) }, returns: schema }, ({ body }) => body)
  const { app, document, paths } = await documentedInAll(t, {
    controllers: [restController('/a', { echo })],
    ...options
  })
  const { requestBody: body, responses } = paths['/a'].post
  const { schemas } = document.components
  const [input, output] = [body, responses[200]].map(({ content }) => content['application/json'].schema)
  return { app, document, schemas, input, output }
}

const mappingTo = names => Object.fromEntries(Object.entries(names).map(([tag, name]) => [tag, ref(name).$ref]))
const lives = Type.Integer({ default: 9 })
const Cat = Type.Object({ kind: Type.Literal('cat'), lives }, { $id: 'Cat' })
const Dog = Type.Object({ kind: Type.Union([Type.Literal('dog'), Type.Literal('pup')]) }, { $id: 'Dog' })
const discriminator = { propertyName: 'kind' }

t.test("a discriminator's mapping leads from the tags to the components of its own side", async t => {
  const declared = { ...discriminator, mapping: mappingTo({ cat: 'Cat', dog: 'Dog' }) }
  for (const schema of [
    { oneOf: [Cat, Dog], discriminator },
    { oneOf: [Cat, Dog], discriminator: declared },
    Type.Union([Cat, Dog], { discriminator: 'kind' }),
    Type.Union([Cat, Dog, Type.Null()], { discriminator })
  ]) {
    const { document, input, output } = await echoing(t, schema)
    t.strictSame(input.discriminator, { ...discriminator, mapping: mappingTo({ cat: 'Cat', dog: 'Dog', pup: 'Dog' }) })
    t.strictSame(output.discriminator.mapping, mappingTo({ cat: 'CatOutput', dog: 'Dog', pup: 'Dog' }))
    t.notMatch(astToString(await openapiTypescript(document)), /kind: "[A-Z]/, 'no tag is generated from a name')
  }
})

t.test('branches with no name become components, which a mapping needs', async t => {
  const branches = ['cat', 'guinea pig'].map(kind => z.object({ kind: z.literal(kind) }))
  const { input, schemas } = await echoing(t, z.discriminatedUnion('kind', branches).meta({ discriminator }))
  t.strictSame(input.oneOf, [ref('Cat'), ref('Guinea_pig')])
  t.strictSame(input.discriminator.mapping, mappingTo({ cat: 'Cat', 'guinea pig': 'Guinea_pig' }))
  t.equal(schemas.Cat.properties.kind.const, 'cat')
})

t.test('a branch that lists no tag keeps the declared one, or its own name', async t => {
  const open = ($id, more) => Type.Object({ kind: Type.String(), ...more }, { $id })
  const oneOf = [open('Cat', { lives }), open('Dog', { tricks: lives })]
  const { output } = await echoing(t, {
    oneOf,
    discriminator: { ...discriminator, mapping: mappingTo({ cat: 'Cat' }) }
  })
  t.strictSame(output.discriminator.mapping, mappingTo({ cat: 'CatOutput', Dog: 'DogOutput' }))
})

t.test('a discriminator that cannot be true is left out', async t => {
  const numbered = [1, 2].map(kind => Type.Object({ kind: Type.Literal(kind) }, { $id: `V${kind}` }))
  const Base = Type.Object({ kind: Type.String() }, { $id: 'Base', discriminator })
  for (const schema of [
    { oneOf: numbered, discriminator },
    { anyOf: [Cat, Type.Object({ kind: Type.Literal('cat') })], discriminator },
    Type.Intersect([Base, Cat])
  ]) {
    t.notMatch(JSON.stringify((await echoing(t, schema)).document), 'discriminator')
  }
})

t.test('a component is named after all of its id', async t => {
  const names = {
    'Page<User>': 'Page_User',
    'Page<User[]>': 'Page_User_List',
    'billing/Invoice': 'billing_Invoice',
    'shop/Invoice': 'shop_Invoice',
    Größe: 'Grosse',
    'Crème 100%': 'Creme_100',
    犬: 'u72ac',
    猫: 'u732b',
    constructor: 'constructor'
  }
  const ids = Object.keys(names)
  const fields = make => Object.fromEntries(ids.map((id, index) => [`f${index}`, make(id)]))
  // zod keeps one registry for the process, which other tests publish whole.
  const named = id => {
    const schema = z.string().meta({ id })
    t.teardown(() => z.globalRegistry.remove(schema))
    return schema
  }
  const bodyAdvice = [{ beforeWrite: body => body, returns: schema => schema }]
  for (const [schema, options] of [
    [z.object(fields(named))],
    [z.object(fields(named)), { bodyAdvice }],
    [Type.Object(fields($id => Type.String({ $id })))]
  ]) {
    const { app, output, schemas } = await echoing(t, schema, options)
    t.strictSame(Object.values(output.properties), Object.values(names).map(ref))
    t.equal(schemas.u72ac.title, '犬')
    const post = async value => (await app.inject({ method: 'POST', url: '/a', body: fields(() => value) })).statusCode
    t.strictSame([await post('text'), await post([])], [200, 400])
  }
})

t.test('a definition with such a name validates', async t => {
  const $defs = { 'a/b <ü>': { type: 'integer' } }
  const args = { n: { $ref: '#/$defs/a~1b%20%3C%C3%BC%3E', minimum: 1, $defs } }
  const { app, document } = await documentedInAll(t, {
    controllers: [restController('/a', { get: getMapping('', { args }, ({ n }) => [n]) })]
  })
  t.equal(document.components.schemas.a_b_u.type, 'integer')
  t.strictSame((await app.inject('/a?n=2')).json(), [2])
  t.equal((await app.inject('/a?n=0')).statusCode, 400)
})

t.test('under edition 2, an object that lists no fields is free-form', async t => {
  const schema = { type: 'object', properties: { any: { type: 'object' }, none: Type.Object({}) } }
  const { input, output } = await echoing(t, schema, { edition: 2 })
  const properties = { any: { type: 'object', additionalProperties: true }, none: { type: 'object', properties: {} } }
  t.strictSame([input.properties, output.properties], [properties, properties])
  t.strictSame((await echoing(t, schema)).output.properties.any, { type: 'object' })
})

t.test('a zod id may have a # in it', async t => {
  const Invoice = z.object({ total: z.int() }).meta({ id: 'Billing#Invoice' })
  t.teardown(() => z.globalRegistry.remove(Invoice))
  const { output, schemas } = await echoing(t, z.object({ invoice: Invoice }))
  const name = output.properties.invoice.$ref.split('/').at(-1)
  t.match(name, /^Billing_Invoice/)
  t.same(schemas[name].required, ['total'])
})
