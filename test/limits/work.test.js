// Counts the work that bad input causes, and times nothing. A step is one look by Ajv at one node of the schema.
import { ok } from 'node:assert'
import { Type } from '@sinclair/typebox'
import fc from 'fast-check'
import { modelAttribute, requestBody } from 'fastify-mvc'
import t from 'tap'
import { echo, form, json } from '../arguments/echo.js'

// Set SEED and RUNS for a longer search.
const runs = { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 25) }

const work = { steps: 0, transforms: 0 }
const counted = { counted: true }
const ajv = { keywords: [{ keyword: 'counted', before: 'const', validate: () => (work.steps++, true) }] }
const limits = { errors: 10 }
const maxItems = 3
const times = (count, item) => Array.from({ length: count }, (_, index) => item(index))

const leaf = Type.Transform(Type.Integer(counted))
  .Decode(value => {
    work.transforms++
    if (value < 0) throw new Error(`${'no '.repeat(2000)}such record`)
    return value
  })
  .Encode(Number)

const tagged = (kind, inner) => Type.Object({ kind: Type.Literal(kind), inner }, counted)

/** Each wraps a schema, and a value for it. Those that `repeat` hold the value many times. */
const layers = {
  list: {
    repeats: true,
    schema: inner => Type.Array(inner, counted),
    value: (inner, count) => times(count, () => inner)
  },
  bounded: {
    repeats: true,
    schema: inner => Type.Array(inner, { maxItems, ...counted }),
    value: (inner, count) => times(count, () => inner)
  },
  record: {
    repeats: true,
    schema: inner => Type.Record(Type.String(), inner, counted),
    value: (inner, count) => Object.fromEntries(times(count, at => [`k${at}`, inner]))
  },
  longKey: { schema: inner => Type.Record(Type.String(), inner), value: inner => ({ ['k'.repeat(2000)]: inner }) },
  nullable: { schema: inner => Type.Union([inner, Type.Null()], counted), value: inner => inner },
  union: {
    schema: inner => Type.Union(times(4, at => tagged(`t${at}`, inner))),
    value: inner => ({ kind: 't3', inner })
  },
  intersection: {
    schema: inner =>
      Type.Intersect([Type.Object({ inner }, counted), Type.Object({ n: Type.Integer({ default: 1 }) })]),
    value: inner => ({ inner })
  }
}

const names = Object.keys(layers)
const single = fc.array(fc.constantFrom(...names.filter(name => !layers[name].repeats)), { maxLength: 2 })
const cases = fc.record({
  inside: single,
  repeated: fc.constantFrom(...names.filter(name => layers[name].repeats)),
  outside: single,
  // Text is no integer, and the transform refuses a negative one.
  fault: fc.constantFrom('x', -1),
  unknownFields: fc.constantFrom('keep', 'strip', 'reject')
})

function pairsOf(value, name) {
  if (typeof value !== 'object') return [`${name}=${value}`]
  return Object.entries(value).flatMap(([key, member]) => pairsOf(member, `${name}[${key}]`))
}

const carriers = {
  JSON: [requestBody, value => json({ value })],
  'a form': [modelAttribute, value => form(pairsOf(value, 'value').join('&'))],
  'a query': [modelAttribute, value => `/?${pairsOf(value, 'value').join('&')}`]
}

for (const [carrier, [argument, requestOf]] of Object.entries(carriers)) {
  await t.test(`in ${carrier}, errors and transforms are bounded, and steps grow no faster than the input`, async t => {
    const property = fc.asyncProperty(cases, async ({ inside, repeated, outside, fault, unknownFields }) => {
      const nesting = [...inside, repeated, ...outside].map(name => layers[name])
      const schema = Type.Object({ value: nesting.reduce((inner, layer) => layer.schema(inner), leaf) })
      const call = await echo(t, { given: argument(schema, { unknownFields }) }, { plugin: { ajv, limits } })
      const steps = []
      for (const count of [25, 100]) {
        Object.assign(work, { steps: 0, transforms: 0 })
        const { status, problem } = await call(
          requestOf(nesting.reduce((inner, layer) => layer.value(inner, count), fault))
        )
        ok(status === 400 && problem.errors.length <= limits.errors, `${status}, with a list of errors that is cut`)
        ok(JSON.stringify(problem).length < 2000 * limits.errors, 'each error is small')
        ok(work.transforms <= (repeated === 'bounded' ? maxItems : limits.errors + 1), `${work.transforms} transforms`)
        steps.push(work.steps)
      }
      ok(steps[1] <= 4 * steps[0], `${steps.join(' and then ')} steps`)
    })
    await t.resolves(fc.assert(property, runs))
  })
}
