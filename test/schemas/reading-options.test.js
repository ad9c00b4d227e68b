// The options of a schema's parser.
import { Type } from '@sinclair/typebox'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import { isoDate } from '../../dist/resolvers/schema/dates.js'
import { SchemaCompiler } from '../../dist/resolvers/schema/compiler.js'
import { Invalid, jsonPointer } from '../../dist/resolvers/schema/invalid.js'

const { Object: Obj, Array: List, Union, Intersect, Optional, Literal } = Type
const [Text, Int] = [Type.String(), Type.Integer()]
const schemas = new SchemaCompiler({ shared: () => undefined, ajv: {}, precompile: false, maxIssues: 5 })
const [strip, reject] = [{ unknownFields: 'strip' }, { unknownFields: 'reject' }]

/** The value that was read, or its errors as lines of text. */
function read(schema, options, sent) {
  const value = schemas.prepare(schema, 'input', options).parser()(sent)
  return value instanceof Invalid ? value.issues.map(({ path, code }) => `${jsonPointer(path)} ${code}`).sort() : value
}

const homes = {
  TypeBox: Obj({
    pets: List(
      Union([
        Obj({ kind: Literal('cat'), lives: Type.Integer({ default: 9 }) }),
        Obj({ kind: Literal('dog'), born: isoDate() })
      ])
    ),
    rooms: Type.Record(Text, Obj({ size: Int })),
    any: Type.Unknown()
  }),
  zod: z.object({
    pets: z.array(
      z.union([
        z.object({ kind: z.literal('cat'), lives: z.int().default(9) }),
        z.object({ kind: z.literal('dog'), born: z.date() })
      ])
    ),
    rooms: z.record(z.string(), z.object({ size: z.int() })),
    any: z.unknown()
  }),
  valibot: v.object({
    pets: v.array(
      v.variant('kind', [
        v.object({ kind: v.literal('cat'), lives: v.optional(v.number(), 9) }),
        v.object({ kind: v.literal('dog'), born: v.date() })
      ])
    ),
    rooms: v.record(v.string(), v.object({ size: v.number() })),
    any: v.unknown()
  })
}

for (const [library, Home] of Object.entries(homes)) {
  t.test(`${library}: undeclared fields and defaults, at any depth and through unions`, async t => {
    const dog = { kind: 'dog', born: '2026-03-01' }
    const clean = { pets: [{ kind: 'cat' }, dog], rooms: { hall: { size: 1 } }, any: { x: 1 } }
    const sent = { ...clean, pets: [{ kind: 'cat' }, { ...dog, lives: 1 }], rooms: { hall: { size: 1, x: 1 } }, x: 1 }
    const withCat = cat => ({ ...clean, pets: [cat, { kind: 'dog', born: new Date(dog.born) }] })
    const extras = ['/pets/1/lives', '/rooms/hall/x', '/x'].map(pointer => `${pointer} additionalProperties`)
    t.strictSame(read(Home, strip, sent), withCat({ kind: 'cat', lives: 9 }))
    t.strictSame(read(Home, reject, clean), withCat({ kind: 'cat', lives: 9 }))
    t.strictSame(read(Home, reject, sent), extras)
    t.strictSame(read(Home, reject, { ...clean, rooms: 5, x: 1 }), ['/rooms type', '/x additionalProperties'])
    t.strictSame(read(Home, { defaults: false }, clean), withCat({ kind: 'cat' }))
    t.equal(sent.x, 1, 'what was sent is left alone')
  })
}

t.test('what a schema declares or provides for is no unknown field', async t => {
  const cases = [
    [Intersect([Obj({ a: Int }), Obj({ b: Int })]), { a: 1, b: 1 }],
    [
      { type: 'object', properties: { a: Int }, required: ['b'], dependentSchemas: { a: Obj({ c: Int }) } },
      { a: 1, b: 1, c: 1 }
    ],
    [
      { properties: { a: Int }, if: Obj({ a: Literal(1) }), then: Obj({ b: Int }), else: Obj({ x: Int }) },
      { a: 1, b: 1 }
    ],
    [{ patternProperties: { '^a': Int } }, { a1: 1 }]
  ]
  for (const [schema, kept] of cases) t.strictSame(read(schema, strip, { ...kept, x: 1 }), kept)
  for (const open of [{ type: 'object' }, Obj({}, { additionalProperties: true })])
    t.strictSame(read(open, reject, { x: 1 }), { x: 1 })
  t.strictSame(read(Obj({}, { additionalProperties: false }), reject, { x: 1 }), ['/x additionalProperties'])
  const Tree = Type.Recursive(Self => Obj({ next: Optional(Self) }))
  t.strictSame(read(Tree, strip, { next: { next: { x: 1 } } }), { next: { next: {} } })
  t.equal(read(Tree, reject, { ...Array(100).fill(1) }).length, 5, 'no more are listed than the limit')
})

t.test('a readOnly field counts as undeclared, unless unknown fields are kept', async t => {
  const Pet = Intersect([Obj({ id: Type.Integer({ readOnly: true }), name: Text }), { required: ['id'] }])
  for (const sent of [{}, { id: 1 }, { id: 'x' }]) t.strictSame(read(Pet, strip, { ...sent, name: 'a' }), { name: 'a' })
  t.strictSame(read(Pet, reject, { id: 1, name: 'a' }), ['/id additionalProperties'])
  t.strictSame(read(Pet, undefined, { name: 'a' }), ['/id required'])
})
