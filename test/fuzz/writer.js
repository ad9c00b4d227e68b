// The properties of the writer, over generated schemas. Their names and constants go into generated source.
import { deepStrictEqual, equal, ok } from 'node:assert/strict'
import fc from 'fast-check'
import { SchemaCompiler } from '../../dist/resolvers/schema/compiler.js'
import { writeWhole } from '../../dist/resolvers/schema/write/run.js'

const pick = fc.constantFrom
const compiler = new SchemaCompiler({ shared: () => undefined, ajv: {}, precompile: false, maxIssues: 10 })
const prepare = schema => compiler.prepare(schema, 'output')
const write = (schema, value) => writeWhole(prepare(schema).writer(), value, { form: 'text', isResult: true })

/** The JSON, or nothing if the value is refused. Any other error is a fault of the writer. */
function attempt(schema, value) {
  try {
    return write(schema, value)
  } catch (error) {
    if (error.constructor.name !== 'UnfitError' || error.cause !== undefined) throw error
  }
}

const pieces = [
  ...'a"\'`\\/\n\0\x7f\xe9\xff\u0100\u2028小😀',
  '\ud83d',
  '\ude00',
  '${',
  '*/',
  '$&',
  '$0',
  'x'.repeat(23)
]
const text = fc.oneof(
  fc.array(pick(...pieces), { maxLength: 6 }).map(all => all.join('')),
  fc.string({ unit: 'binary', maxLength: 60, size: 'max' })
)
// Ajv, which tells the branches of a union apart, cannot compile a name with half a surrogate pair.
const name = fc.oneof(
  text.filter(one => one.isWellFormed()),
  pick('a', 'b', '0', '1', '', '__proto__', 'constructor', 'toString', 'toJSON', 'then', 'length', 'value', 'output')
)
const number = fc.oneof(
  fc.integer(),
  fc.maxSafeInteger(),
  fc.double({ noNaN: true, noDefaultInfinity: true }),
  fc.tuple(fc.integer(), pick(10, 100, 1000, 10_000)).map(([digits, scale]) => digits / scale)
)
const scalar = fc.oneof(text, number, fc.boolean(), pick(null)).map(value => (value === 0 ? 0 : value))
const secret = 'never sent'

// A shape is a schema with an arbitrary of its samples. A sample is a valid value, and the same with secrets added.
const leaf = (schema, values) => ({ schema, samples: values.map(value => [value, value]) })
const both = (samples, build) =>
  [0, 1].map(side =>
    build(
      samples.map(sample => sample[side]),
      side
    )
  )
const anyOf = shapes => ({
  schema: { anyOf: shapes.map(({ schema }) => schema) },
  samples: fc.oneof(...shapes.map(({ samples }) => samples))
})

function object(members) {
  const properties = Object.fromEntries(members.map(([key, { schema }]) => [key, schema]))
  const required = members.filter(([, , isOptional]) => !isOptional).map(([key]) => key)
  const each = members.map(([, { samples }, isOptional]) => (isOptional ? fc.option(samples, { nil: [] }) : samples))
  const build = (values, side) => ({
    ...Object.fromEntries(values.flatMap((value, index) => (value === undefined ? [] : [[members[index][0], value]]))),
    ...(side === 1 && { undeclared: secret, password: secret })
  })
  return {
    schema: { type: 'object', properties: { ...properties, password: { writeOnly: true } }, required },
    samples: fc.tuple(...each).map(samples => both(samples, build))
  }
}

const { shape, members } = fc.letrec(tie => ({
  members: fc.uniqueArray(fc.tuple(name, tie('shape'), fc.boolean()), { maxLength: 3, selector: ([key]) => key }),
  shape: fc.oneof(
    { maxDepth: 3 },
    pick(
      leaf({ type: 'string' }, text),
      leaf({ type: 'integer' }, fc.integer()),
      leaf({ type: 'boolean' }, fc.boolean()),
      leaf({ type: ['string', 'number', 'boolean', 'null'] }, scalar),
      leaf({ type: 'string', format: 'date' }, pick('2026-03-01')),
      leaf({}, fc.oneof(scalar, fc.array(scalar)))
    ),
    fc.uniqueArray(scalar, { minLength: 1, maxLength: 10 }).map(values => leaf({ enum: values }, pick(...values))),
    tie('members').map(object),
    tie('shape').map(one => anyOf([one, leaf({ type: 'null' }, pick(null))])),
    fc
      .uniqueArray(fc.tuple(scalar, tie('members')), { minLength: 2, maxLength: 3, selector: ([tag]) => tag })
      .map(kinds => anyOf(kinds.map(([tag, own]) => object([['kind"', leaf({ const: tag }, pick(tag))], ...own])))),
    tie('shape').map(({ schema, samples }) => ({
      schema: { type: 'array', items: schema },
      samples: fc.array(samples, { maxLength: 3 }).map(all => both(all, items => items))
    })),
    fc.tuple(tie('shape'), name).map(([{ schema, samples }, key]) => ({
      schema: { type: 'object', additionalProperties: schema },
      samples: samples.map(sample => sample.map(value => ({ [key]: value })))
    }))
  )
}))

const sampled = shape.chain(({ schema, samples }) => samples.map(sample => [schema, ...sample]))
const wild = fc.oneof(
  scalar,
  fc.anything({ key: name, maxDepth: 2, withBigInt: true, withDate: true, withSet: true, withSparseArray: true }),
  pick(undefined, Symbol('odd'), () => {}, { toJSON: () => undefined }, Buffer.from('a'), new Map([['a', 1]]), '1.50')
)

/** The value with one of its parts, or the whole, replaced. */
function spoiled(value, steps, odd) {
  const keys = typeof value === 'object' && value !== null ? Object.keys(value) : []
  if (keys.length === 0 || steps.length === 0) return odd
  const key = keys[steps[0] % keys.length]
  const part = spoiled(value[key], steps.slice(1), odd)
  return Array.isArray(value) ? value.with(Number(key), part) : { ...value, [key]: part }
}

export const writer = {
  'a valid value comes back equal, with no undeclared or write-only field': fc.property(
    sampled,
    ([schema, value, padded]) => {
      deepStrictEqual(JSON.parse(write(schema, value)), value)
      deepStrictEqual(JSON.parse(write(schema, padded)), value)
      deepStrictEqual(writeWhole(prepare(schema).writer(), padded, { form: 'value', isResult: true }), value)
    }
  ),
  'any other value is refused, or gives valid JSON with no secret': fc.property(
    sampled,
    fc.array(fc.nat(), { maxLength: 3 }),
    wild,
    ([schema, , padded], steps, odd) => {
      const json = attempt(schema, spoiled(padded, steps, odd)) ?? 'null'
      JSON.parse(json)
      ok(!json.includes(secret))
    }
  ),
  "a field's output does not depend on its neighbours": fc.property(
    shape,
    wild,
    members.map(object).chain(({ schema, samples }) => samples.map(([value]) => [schema, value])),
    fc.boolean(),
    ({ schema }, field, [others, values], isRequired) => {
      const alone = { type: 'object', properties: { field: schema }, required: isRequired ? ['field'] : [] }
      const [json, among] = [attempt(alone, { field }), attempt({ allOf: [alone, others] }, { ...values, field })]
      equal(json === undefined, among === undefined)
      if (json !== undefined) deepStrictEqual(JSON.parse(among), { ...values, ...JSON.parse(json) })
    }
  ),
  'any text or number, as a value, a name or a default, is written as JSON.stringify writes it': fc.property(
    fc.oneof(name, text),
    fc.array(scalar),
    (key, values) => {
      const list = { type: 'array', items: { type: ['string', 'number', 'boolean', 'null'] } }
      const expected = JSON.stringify({ [key]: values })
      equal(write({ properties: { [key]: list } }, { [key]: values }), expected)
      equal(write({ properties: { [key]: { default: values } } }, {}), expected)
      equal(write({}, { [key]: values }), expected)
    }
  ),
  'any date is written as JSON.stringify writes it': fc.property(
    fc.array(fc.oneof(fc.date(), fc.date({ min: new Date(-1), max: new Date('+010000-01-02') })), { minLength: 10 }),
    dates => {
      const listOf = format => ({ type: 'array', items: { type: 'string', format } })
      equal(write(listOf('date-time'), dates), JSON.stringify(dates))
      const days = dates.map(date => new Date(Math.trunc(date / 86_400_000) * 86_400_000))
      equal(write(listOf('date'), days), JSON.stringify(days).replaceAll('T00:00:00.000Z', ''))
    }
  )
}
