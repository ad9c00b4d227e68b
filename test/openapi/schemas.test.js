import { Type } from '@sinclair/typebox'
import { getMapping, postMapping, requestBody, restController } from 'fastify-mvc'
import t from 'tap'
import Type1 from 'typebox'
import * as v from 'valibot'
import { z } from 'zod'
import { documented, documentedInAll, ref, versions } from './document.js'

const none = () => undefined
const text = { type: 'string' }
const number = { type: 'number' }
const echo = (path, schema) => postMapping(path, { args: { body: requestBody(schema) }, returns: schema }, none)
const sent = ({ post }) => post.requestBody.content['application/json'].schema
const returned = ({ post }) => post.responses[200].content['application/json'].schema
const controllersOf = members => ({ controllers: [restController('', members)] })

// Each row has a schema, its form in 3.1, and its form in 3.0 if that differs.
const forms = {
  tuple: [
    Type.Tuple([Type.String(), Type.Number()]),
    { type: 'array', prefixItems: [text, number], items: false, minItems: 2, maxItems: 2 },
    { type: 'array', items: { anyOf: [text, number] }, minItems: 2, maxItems: 2 }
  ],
  openTuple: [
    { type: 'array', items: [text] },
    { type: 'array', prefixItems: [text] },
    { type: 'array', items: {} }
  ],
  nullUnion: [
    Type.Union([Type.Number(), Type.Null()]),
    { anyOf: [number, { type: 'null' }] },
    { ...number, nullable: true }
  ],
  nullable: [{ ...number, nullable: true }, { type: ['number', 'null'] }, { ...number, nullable: true }],
  manyTypes: [
    { type: ['number', 'array', 'null'] },
    { type: ['number', 'array', 'null'] },
    {
      anyOf: [
        { ...number, nullable: true },
        { type: 'array', nullable: true, items: {} }
      ]
    }
  ],
  literals: [Type.Union([Type.Literal('cat'), Type.Literal('dog')]), { ...text, enum: ['cat', 'dog'] }],
  literal: [Type.Literal(5), { ...number, const: 5 }, { ...number, enum: [5] }],
  bounds: [
    Type.Number({ exclusiveMinimum: 0, exclusiveMaximum: 9, maximum: 5, examples: [2] }),
    { ...number, exclusiveMinimum: 0, exclusiveMaximum: 9, maximum: 5, examples: [2] },
    { ...number, minimum: 0, exclusiveMinimum: true, maximum: 5, example: 2 }
  ],
  record: [Type.Record(Type.String(), Type.Number()), { type: 'object', additionalProperties: number }],
  keyed: [
    { type: 'object', patternProperties: { '^a': number, '^b': text }, required: [] },
    { type: 'object', patternProperties: { '^a': number, '^b': text }, required: [] },
    { type: 'object', additionalProperties: { anyOf: [number, text] } }
  ],
  dependent: [
    { type: 'object', properties: { a: true }, dependencies: { a: ['b'], b: { required: ['c'] } } },
    {
      type: 'object',
      properties: { a: {} },
      dependentRequired: { a: ['b'] },
      dependentSchemas: { b: { required: ['c'] } }
    },
    { type: 'object', properties: { a: {} } }
  ],
  keywordNames: [
    { type: 'object', properties: { const: text, items: text, type: text } },
    { type: 'object', properties: { const: text, items: text, type: text } }
  ],
  date: [Type.Date(), { ...text, format: 'date-time' }],
  typebox1: [Type1.Object({ a: Type1.Optional(Type1.Number()) }), { type: 'object', properties: { a: number } }],
  zod: [z.array(z.number().max(3)), { type: 'array', items: { ...number, maximum: 3 } }],
  valibot: [v.object({ a: v.number() }), { type: 'object', properties: { a: number }, required: ['a'] }]
}

t.test("schemas are written in the document's dialect", async t => {
  const options = controllersOf(
    Object.fromEntries(Object.entries(forms).map(([name, [schema]]) => [name, echo(`/${name}`, schema)]))
  )
  const { paths } = await documentedInAll(t, options)
  const { paths: older } = await documented(t, options, { settings: versions['3.0'] })
  for (const [name, [, modern, old = modern]] of Object.entries(forms)) {
    t.strictSame(sent(paths[`/${name}`]), modern, `${name} in 3.1`)
    t.strictSame(sent(older[`/${name}`]), old, `${name} in 3.0`)
  }
})

t.test('a named schema is one component, however it is reached', async t => {
  const Owner = Type.Object({ name: Type.String() }, { $id: 'Owner' })
  const Pet = Type.Object({ owner: Type.Optional(Owner), past: Type.Union([Owner, Type.Null()]) }, { $id: 'Pet' })
  const options = controllersOf({ pet: echo('/pet', Pet), owners: echo('/owners', Type.Array(Owner)) })
  const { document, paths } = await documentedInAll(t, options)
  t.strictSame(Object.keys(document.components.schemas).sort(), ['Owner', 'Pet', 'ProblemDetails'])
  t.strictSame([sent(paths['/pet']), returned(paths['/pet'])], [ref('Pet'), ref('Pet')])
  t.strictSame(document.components.schemas.Pet.properties.owner, ref('Owner'))
})

t.test('recursive schemas refer to themselves', async t => {
  const Tree = Type.Recursive(This => Type.Object({ children: Type.Array(This) }), { $id: 'Tree' })
  const Chain = z
    .object({
      get next() {
        return Chain.optional()
      }
    })
    .meta({ id: 'Chain' })
  const nameless = { type: 'object', properties: { next: { $ref: '#' } } }
  const options = controllersOf({ a: echo('/tree', Tree), b: echo('/chain', Chain), c: echo('/nameless', nameless) })
  const { document, paths } = await documentedInAll(t, options)
  const { schemas } = document.components
  t.strictSame([sent(paths['/tree']), schemas.Tree.properties.children.items], [ref('Tree'), ref('Tree')])
  t.strictSame(
    [sent(paths['/chain']), returned(paths['/chain'])],
    [ref('Chain'), ref('ChainOutput')],
    'zod has two sides'
  )
  t.match(JSON.stringify(schemas.ChainOutput.properties.next), '/ChainOutput"')
  t.strictSame(schemas.Root.properties.next, ref('Root'))
})

t.test("the host's shared schemas become components under their ids", async t => {
  const before = app => {
    app.addSchema({ $id: 'Tag', type: 'object', properties: { label: text } })
    app.addSchema({ $id: 'https://example.com/common.json', definitions: { Age: { type: 'integer' } } })
  }
  const body = {
    type: 'object',
    properties: {
      tag: { $ref: 'Tag#', description: 'Its tag' },
      age: { $ref: 'https://example.com/common.json#/definitions/Age' }
    }
  }
  const options = controllersOf({ add: echo('/a', body) })
  const { document, paths } = await documentedInAll(t, options, { before })
  t.strictSame(sent(paths['/a']).properties, { tag: { ...ref('Tag'), description: 'Its tag' }, age: ref('Age') })
  t.strictSame(document.components.schemas.Tag.properties, { label: text })

  const refResolver = {
    buildLocalReference: (json, _base, _fragment, index) => (json.$id === 'Tag' ? 'Tag' : `def-${index}`)
  }
  const kept = await documented(t, options, { before, settings: { ...versions['3.0'], refResolver } })
  t.strictSame(sent(kept.paths['/a']).properties.tag, { description: 'Its tag', allOf: [ref('Tag')] })
  t.strictSame(
    Object.keys(kept.document.components.schemas).filter(name => name.startsWith('Tag')),
    ['Tag']
  )
})

t.test("different schemas with one name stay apart, and leave the host's alone", async t => {
  const named = type => ({ $id: 'Item', type: 'object', properties: { value: { type } } })
  const members = Object.fromEntries(
    ['number', 'boolean'].map(type => [type, getMapping(`/${type}`, { returns: named(type) }, none)])
  )
  const settings = { openapi: { openapi: '3.1.0', components: { schemas: { Item: text } } } }
  const { document } = await documented(t, controllersOf(members), { settings })
  t.match(document.components.schemas, {
    Item: text,
    ItemOutput: { properties: { value: number } },
    Item2: { properties: { value: { type: 'boolean' } } }
  })
})

t.test("a library's date in a result is described as the text that is sent", async t => {
  const at = new Date('2026-03-01T10:00:00Z')
  const instant = { ...text, format: 'date-time' }
  const schemas = {
    zod: z.object({ at: z.date(), since: z.date().optional(), past: z.array(z.date().nullable()) }),
    valibot: v.object({ at: v.date(), since: v.optional(v.date()), past: v.array(v.nullable(v.date())) })
  }
  for (const [library, returns] of Object.entries(schemas)) {
    const options = controllersOf({ add: postMapping('/a', { returns }, () => ({ at, past: [at, null] })) })
    const { app, paths } = await documentedInAll(t, { ...options, validateResponses: true })
    const past = { type: 'array', items: { anyOf: [instant, { type: 'null' }] } }
    t.strictSame(returned(paths['/a']).properties, { at: instant, since: instant, past }, library)
    const response = await app.inject({ method: 'POST', url: '/a' })
    t.strictSame(response.json(), { at: at.toISOString(), past: [at.toISOString(), null] }, `${library} sends that`)
  }
})
