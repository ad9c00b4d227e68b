// For generated schemas and values: a body is decoded to the expected value, and that value, with undeclared fields
// added at every level, is sent back as the body was.
import { deepStrictEqual } from 'node:assert'
import { Type } from '@sinclair/typebox'
import fc from 'fast-check'
import Fastify from 'fastify'
import mvc, { isoDate, isoDateTime, postMapping, requestBody, restController } from 'fastify-mvc'
import t from 'tap'

// A shape is a schema with an arbitrary of its samples. A sample is a value as it travels (`wire`), as the handler
// sees it (`value`), and as a careless handler returns it (`padded`).
const leaf = (schema, wires, decode = wire => wire) => ({
  schema,
  samples: wires.map(wire => ({ wire, value: decode(wire), padded: decode(wire) }))
})
const combine = (samples, build) => ({
  wire: build(samples.map(({ wire }) => wire)),
  value: build(samples.map(({ value }) => value)),
  padded: build(samples.map(({ padded }) => padded))
})

const instants = fc.integer({ min: 0, max: 2 ** 31 - 1 }).map(seconds => new Date(seconds * 1000).toISOString())
const toDate = text => new Date(text)
const Negated = Type.Transform(Type.Boolean())
  .Decode(flag => !flag)
  .Encode(flag => !flag)
const leaves = fc.constantFrom(
  leaf(Type.Integer(), fc.integer()),
  leaf(Type.String(), fc.string({ unit: 'binary', maxLength: 4 })),
  leaf(Type.Literal('x'), fc.constant('x')),
  leaf(Negated, fc.boolean(), flag => !flag),
  leaf(isoDateTime(), instants, toDate),
  leaf(Type.Date(), instants, toDate),
  leaf(
    isoDate(),
    instants.map(text => text.slice(0, 10)),
    toDate
  )
)

function object(members) {
  const schema = Type.Object(
    Object.fromEntries(
      members.map(([key, { schema }, isOptional]) => [key, isOptional ? Type.Optional(schema) : schema])
    )
  )
  const build = values =>
    Object.fromEntries(members.map(([key], index) => [key, values[index]]).filter(([, value]) => value !== undefined))
  const each = members.map(([, { samples }, isOptional]) => (isOptional ? fc.option(samples, { nil: {} }) : samples))
  const samples = fc.tuple(...each).map(parts => combine(parts, build))
  return { schema, samples: samples.map(sample => ({ ...sample, padded: { ...sample.padded, secret: 'leak' } })) }
}

const union = shapes => ({
  schema: Type.Union(shapes.map(({ schema }) => schema)),
  samples: fc.oneof(...shapes.map(({ samples }) => samples))
})
const tag = name => ['kind', leaf(Type.Literal(name), fc.constant(name))]
const together = (shapes, declare, build) => ({
  schema: declare(shapes.map(({ schema }) => schema)),
  samples: fc.tuple(...shapes.map(({ samples }) => samples)).map(parts => combine(parts, build))
})
const several = ({ schema, samples }, declare, build) => ({
  schema: declare(schema),
  samples: fc.array(samples, { maxLength: 3 }).map(parts => combine(parts, build))
})

class Box {
  constructor(content) {
    this.content = content
  }
}

const { shape } = fc.letrec(tie => {
  const inner = tie('shape')
  const member = key => fc.tuple(fc.constant(key), inner, fc.boolean())
  const tagged = fc
    .tuple(member('a'), member('a'), member('b'))
    .map(([a, other, b]) => union([object([tag('one'), a]), object([tag('two'), other, b])]))
  // Only what lies one level down tells these branches apart.
  const untagged = fc
    .tuple(inner, inner)
    .map(shapes => union(shapes.map((one, index) => object([['p', object([[`k${index}`, one]])]]))))
  return {
    shape: fc.oneof(
      { maxDepth: 3, depthSize: 'max' },
      leaves,
      fc.tuple(member('a'), member('b')).map(object),
      tagged,
      untagged,
      fc
        .tuple(member('id'), tagged)
        .map(([id, choice]) => together([object([id]), choice], Type.Intersect, parts => Object.assign({}, ...parts))),
      fc.tuple(inner, inner).map(shapes => together(shapes, Type.Tuple, parts => parts)),
      inner.map(one => union([one, leaf(Type.Null(), fc.constant(null))])),
      inner.map(one => several(one, Type.Array, parts => parts)),
      inner.map(one =>
        several(
          one,
          schema => Type.Record(Type.String(), schema),
          parts => ({ ...parts })
        )
      ),
      inner.map(one => {
        const { schema, samples } = object([['boxed', one]])
        return {
          schema: Type.Transform(schema)
            .Decode(content => new Box(content))
            .Encode(box => box.content),
          samples: samples.map(({ wire, value, padded }) => ({ wire, value: new Box(value), padded: new Box(padded) }))
        }
      })
    )
  }
})

t.test('what is decoded is encoded back, with nothing added and nothing lost', async t => {
  const roundTrip = async (inner, seed) => {
    const { schema, samples } = object([['root', inner]])
    let sample, received
    const member = postMapping('/', { args: { body: requestBody(schema) }, returns: schema }, ({ body }) => {
      received = body
      return sample.padded
    })
    const app = await Fastify().register(mvc, { controllers: [restController('', { member })] })
    for (sample of fc.sample(samples, { seed, numRuns: 6 })) {
      const response = await app.inject({ method: 'POST', url: '/', payload: sample.wire })
      deepStrictEqual(response.json(), sample.wire)
      deepStrictEqual(received, sample.value)
    }
    await app.close()
  }
  await t.resolves(
    fc.assert(fc.asyncProperty(shape, fc.integer(), roundTrip), {
      seed: 1,
      numRuns: 150,
      endOnFailure: true,
      includeErrorInReport: true
    })
  )
})
