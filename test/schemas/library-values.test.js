// Values that a library's own description, or its own words, would get wrong.
import { type } from 'arktype'
import { type as type2 } from 'arktype2'
import { Effect, Schema } from 'effect'
import { getMapping, modelAttribute, requestBody, restController } from 'fastify-mvc'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import * as mini from 'zod/mini'
import { bodyReader, echo, multipart, withMultipart } from '../arguments/echo.js'
import { build } from '../support/app.js'
import { fromEffect, read } from './libraries.js'

const day = new Date('2026-03-01')

t.test('a bigint is read from a number or from digits', async t => {
  for (const Id of [z.bigint(), v.bigint()]) {
    const read = await bodyReader(t, Id)
    for (const sent of [5, '5']) t.equal(await read(sent), 5n)
    t.equal(await read('-18446744073709551617'), -(2n ** 64n) - 1n)
    for (const sent of [1.5, 'x', '', '0x10', true, '9'.repeat(1001)]) {
      t.strictSame(await read(sent), ['body must be a whole number'])
    }
    t.match(await read(2 ** 60), [/must be between/], 'JSON has rounded it')
    const call = await echo(t, { n: Id })
    for (const n of [5n, 2n ** 64n + 1n]) t.equal((await call(`/?n=${n}`)).args.n, n)
  }
  t.strictSame(await (await bodyReader(t, z.array(z.bigint().or(z.string()))))([5, '5']), [5n, '5'])
  t.strictSame(await (await bodyReader(t, z.bigint().min(6n)))(5), ['body must be at least 6'])
})

t.test('a listed bigint is read as any other is', async t => {
  const big = 2n ** 64n + 1n
  const lists = [
    z.literal([5n, big]),
    z.literal(5n).or(z.literal(big)),
    v.picklist([5n, big]),
    type.enumerated(5n, big)
  ]
  for (const Listed of [...lists, v.union([v.literal(5n), v.literal(big)])]) {
    const call = await echo(t, { n: Listed })
    for (const n of [5n, big]) {
      t.equal((await call(`/?n=${n}`)).args.n, n)
      t.equal(await read(t, Listed, String(n)), n)
    }
    t.equal(await read(t, Listed, 5), 5n)
    t.equal((await call('/?n=6')).status, 400)
  }
})

t.test("zod/mini's coerced date takes any text that is one", async t => {
  const call = await echo(t, { at: mini.coerce.date() })
  for (const text of ['2026-03-01', '2026-03-01T10:00', 'Sun, 01 Mar 2026 10:00:00 GMT']) {
    t.strictSame((await call(`/?at=${text}`)).args.at, new Date(text))
  }
  t.match((await call('/?at=soon')).errors, [/at must be a real date/])
})

t.test('defaults: false holds where the output is an instance of a class', async t => {
  const tame = Schema.Boolean.pipe(Schema.withDecodingDefaultKey(Effect.succeed(false)))
  class Pet extends Schema.Class('Pet')({ name: Schema.String, tame }) {}
  class Plain {}
  const fields = z.object({ name: z.string(), tame: z.boolean().default(false) })
  const cases = new Map([
    [Pet, fromEffect(Pet)],
    [Plain, fields.transform(pet => Object.freeze(Object.assign(new Plain(), pet)))]
  ])
  for (const [type, schema] of cases) {
    const pet = await read(t, schema, { name: 'Rex' }, { defaults: false })
    t.strictSame([pet instanceof type, { ...pet }], [true, { name: 'Rex' }])
    t.equal((await read(t, schema, { name: 'Rex' })).tame, false)
  }
})

t.test("ArkType's and Effect's File is an upload", async t => {
  const fields = { photo: 'File', 'extra?': 'File' }
  const struct = Schema.Struct({ photo: Schema.File, extra: Schema.optionalKey(Schema.File) })
  const part = name => ({ name, filename: `${name}.txt`, type: 'text/plain', value: 'hi' })
  for (const Pet of [type(fields), type2(fields), fromEffect(struct)]) {
    const call = await echo(t, { pet: modelAttribute(Pet) }, { host: withMultipart() })
    const { photo, extra } = (await call(multipart([part('photo'), part('extra')]))).args.pet
    t.strictSame([photo instanceof File, photo.name, extra.name], [true, 'photo.txt', 'extra.txt'])
    t.match((await call(multipart([part('extra')]))).errors, [/photo/])
  }
})

t.test("a result has what its library's own parse would give for an absent field", async t => {
  const fields = { at: 'Date | undefined', notes: 'object', rows: [{ role: 'string = "user"' }, '[]'] }
  const pet = { at: undefined, notes: { a: 1 }, rows: [{ secret: 1 }] }
  const cases = [
    ...[type, type2].map(type => [type(fields), pet, { notes: { a: 1 }, rows: [{ role: 'user' }] }]),
    ...[z, mini].map(z => [z.object({ role: z.prefault(z.string(), 'user') }), {}, { role: 'user' }]),
    [mini.object({ extra: mini.unknown() }), { extra: undefined }, {}]
  ]
  for (const [returns, value, sent] of cases) {
    const app = await build(t, {
      controllers: [restController('', { show: getMapping('/', { returns }, () => value) })]
    })
    t.strictSame([(await app.inject('/')).json(), app.logs], [sent, []])
  }
})

t.test('zod/mini converts text, but not for a pipe that begins with a transform', async t => {
  const tags = mini.pipe(
    mini.transform(text => text.split(';')),
    mini.array(mini.string())
  )
  const call = await echo(t, { n: mini.int(), tags })
  t.strictSame((await call('/?n=5&tags=a,b;c')).args, { n: 5, tags: ['a,b', 'c'] })
})

t.test('a preprocess reads only the dates inside it', async t => {
  const at = z.date()
  const read = await bodyReader(t, z.object({ at, own: z.preprocess(text => new Date(`${text}-01`), at) }))
  t.strictSame(await read({ at: '2026-03-01', own: '2026-03' }), { at: day, own: day })
})

t.test("zod's words for a format give way to a translation, and an author's do not", async t => {
  const args = { a: z.email(), b: z.uuid(), c: z.email('Not an address') }
  const plugin = { messages: { de: { format: 'hat das falsche Format' } }, locale: { supported: ['en', 'de'] } }
  const call = await echo(t, args, { plugin })
  const reasons = async language => {
    const { problem } = await call({ url: '/?a=x&b=x&c=x', headers: { 'accept-language': language } })
    return problem.errors.map(({ reason }) => reason)
  }
  t.strictSame(await reasons('de'), ['hat das falsche Format', 'hat das falsche Format', 'Not an address'])
  t.strictSame(await reasons('en'), ['Invalid email address', 'Invalid UUID', 'Not an address'])
})

t.test('an error names the values that a description does not list', async t => {
  const on = await echo(t, { on: z.stringbool({ truthy: ['yes'], falsy: ['no'] }) })
  t.strictSame((await on('/?on=maybe')).errors, ['query on must be one of "yes", "no"'])
  for (const types of [['image/png'], ['image/png', 'image/gif']]) {
    const pet = modelAttribute(z.object({ photo: z.file().mime(types) }))
    const call = await echo(t, { pet }, { host: withMultipart() })
    const { errors } = await call(multipart([{ name: 'photo', filename: 'a.txt', type: 'text/plain', value: 'hi' }]))
    t.match(errors, [new RegExp(`photo must be .*"${types.join('", "')}"$`)])
  }
})

t.test('a body whose default is a function need not be sent, whatever the mapping consumes', async t => {
  const fill = () => ({ n: 1 })
  const fields = v.object({ n: v.number() })
  const schemas = [v.optional(fields, fill), v.optionalAsync(fields, async () => fill())]
  for (const schema of [...schemas, z.object({ n: z.number() }).default(fill)]) {
    const call = await echo(t, { body: requestBody(schema) }, { mapping: { consumes: 'application/json' } })
    t.strictSame((await call({ method: 'POST', url: '/' })).args, { body: { n: 1 } })
  }
})

t.test('one message has the unknown formats of all the schemas, and the option to paste', async t => {
  const text = format => ({ type: 'string', format })
  const args = { a: text('sku'), b: { type: 'array', items: text('iban') }, c: text('sku') }
  const mapping = { returns: text('money') }
  const { message } = await echo(t, args, { mapping }).catch(error => error)
  t.match(message, /member.*the format '\w+' is unknown, and so are 2 others/)
  const formats = JSON.parse(/formats: (\{.*?\})/.exec(message)[1].replaceAll("'", '"'))
  t.strictSame(formats, { sku: true, iban: true, money: true })
  await t.resolves(echo(t, args, { mapping, plugin: { ajv: { formats } } }))
})
