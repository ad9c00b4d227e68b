import { Type } from '@sinclair/typebox'
import { modelAttribute, patchMapping, postMapping, requestBody, restController } from 'fastify-mvc'
import t from 'tap'
import { z } from 'zod'
import { documentedInAll, ref } from './document.js'

const Address = Type.Object({ country: Type.String({ default: 'NO' }) }, { $id: 'Address' })
const Tag = Type.Object({ name: Type.String() }, { $id: 'Tag' })
const Pet = Type.Object(
  { name: Type.String(), age: Type.Integer({ default: 0 }), home: Address, tag: Tag },
  { $id: 'Pet' }
)

const patch = (path, body, options) => patchMapping(path, { ...options, args: { body } }, ({ body }) => body)
const bodyAt = (paths, path, type = 'application/json') => paths[path].patch.requestBody.content[type].schema

t.test('a body that gains no defaults lists none, at any depth', async t => {
  const Node = Type.Recursive(This => Type.Object({ size: Type.Integer({ default: 1 }), next: Type.Optional(This) }), {
    $id: 'Node'
  })
  const Zod = z.object({ default: z.string(), rows: z.array(z.object({ done: z.boolean().default(false) })) })
  const controller = restController('', {
    named: patch('/named', requestBody(Pet, { defaults: false })),
    zod: patch('/zod', requestBody(Zod, { defaults: false })),
    node: patch('/node', requestBody(Node, { defaults: false })),
    form: patch('/form', modelAttribute(Type.Omit(Pet, ['home', 'tag']), { defaults: false })),
    add: postMapping('/add', { args: { body: requestBody(Pet) } }, () => 1)
  })
  const { app, document, paths } = await documentedInAll(t, { controllers: [controller] })
  const { schemas } = document.components

  t.same(bodyAt(paths, '/named'), ref('PetWithoutDefaults'))
  t.same(schemas.PetWithoutDefaults, {
    type: 'object',
    properties: {
      name: { type: 'string' },
      age: { type: 'integer' },
      home: ref('AddressWithoutDefaults'),
      tag: ref('Tag')
    },
    required: ['name', 'home', 'tag']
  })
  t.same(schemas.AddressWithoutDefaults, { type: 'object', properties: { country: { type: 'string' } } })
  const payload = { name: 'Rex', home: {}, tag: { name: 'a' } }
  t.same((await app.inject({ method: 'PATCH', url: '/named', payload })).json(), payload)
  t.equal(schemas.Pet.properties.age.default, 0, 'another body of the same schema keeps them')

  const { properties } = bodyAt(paths, '/zod')
  t.same(properties.default, { type: 'string' })
  t.same(properties.rows.items.properties.done, { type: 'boolean' })
  t.same(schemas.NodeWithoutDefaults.properties, { size: { type: 'integer' }, next: ref('NodeWithoutDefaults') })
  const form = bodyAt(paths, '/form', 'application/x-www-form-urlencoded')
  t.same([form.properties.age, form.required], [{ type: 'integer' }, ['name']])
})

t.test('a merge patch lists no defaults, unless it asks for them', async t => {
  const type = 'application/merge-patch+json'
  const controller = restController('', {
    both: patch('/both', requestBody(Address), { consumes: [type, 'application/json'] }),
    asked: patch('/asked', requestBody(Address, { defaults: true }), { consumes: type })
  })
  const { paths } = await documentedInAll(t, { controllers: [controller] })
  t.same(bodyAt(paths, '/both', type), ref('AddressWithoutDefaults'))
  t.same(bodyAt(paths, '/both'), ref('Address'))
  t.same(bodyAt(paths, '/asked', type), ref('Address'))
})
