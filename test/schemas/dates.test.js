import { Type } from '@sinclair/typebox'
import addFormats from 'ajv-formats'
import fc from 'fast-check'
import { bindingResult, isoDate, isoDateTime, modelAttribute, requestBody } from 'fastify-mvc'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import { bodyReader, echo, form, json } from '../arguments/echo.js'

const { Array: List, Union } = Type
const Text = Type.String()
const day = new Date('2026-03-01')

const libraries = {
  'z.date': [z.date(), date => z.object({ on: date.optional(), all: z.array(date).optional() })],
  'z.coerce.date': [z.coerce.date(), date => z.object({ on: date.optional(), all: z.array(date).optional() })],
  'v.date': [v.date(), date => v.object({ on: v.optional(date), all: v.optional(v.array(date)) })]
}

for (const [name, [date, objectOf]] of Object.entries(libraries)) {
  t.test(`${name} takes ISO 8601, and no other text`, async t => {
    const query = await echo(t, { at: date })
    t.strictSame((await query('/?at=2026-03-01T10:00:00+02:00')).args, { at: new Date('2026-03-01T08:00:00Z') })
    for (const text of ['03/04/2026', '2026-02-30']) t.match((await query(`/?at=${text}`)).errors, [/at .*YYYY-MM-DD/])

    const fields = await echo(t, { visit: objectOf(date) })
    t.strictSame((await fields(form('on=&all=2026-03-01'))).args, { visit: { all: [day] } })

    const body = await echo(t, { visit: requestBody(objectOf(date)) })
    t.strictSame((await body(json({ on: '2026-03-01' }))).args, { visit: { on: day } })
    t.match((await body(json({ all: ['2026-03-01', 'soon'] }))).errors, [/\/all\/1 .*YYYY-MM-DD/])
  })
}

t.test('zod keeps its own defaults, bounds and ways to read a date', async t => {
  const call = await echo(t, {
    from: z.date().min(day).default(day),
    unix: z.preprocess(text => new Date(text * 1000), z.date()).optional()
  })
  t.strictSame((await call('/?unix=1')).args, { from: day, unix: new Date(1000) })
  t.match((await call('/?from=2020-01-01')).errors, [/^query from /])
})

t.test("a library's bad date is listed beside its other errors", async t => {
  const schemas = [z.date(), z.coerce.date()].map(on => z.object({ on, n: z.int() }))
  for (const schema of [...schemas, v.object({ on: v.date(), n: v.number() })]) {
    const body = await echo(t, { visit: requestBody(schema) })
    t.match((await body(json({ on: '03/04/2026' }))).errors, [/on .*YYYY-MM-DD/, /n is required/])
    const fields = await echo(t, { visit: modelAttribute(schema), result: bindingResult() })
    const { visit, result } = (await fields(form('on=03/04/2026'))).args
    t.strictSame([visit, result.errors.map(({ code }) => code)], [{}, ['format', 'required']])
  }
})

t.test('a date may stand beside listed values, or a schema with no type', async t => {
  const until = await bodyReader(t, z.array(z.date().or(z.literal('never'))))
  t.strictSame(await until(['2026-03-01', 'never']), [day, 'never'])
  t.match(await until(['soon']), [/YYYY-MM-DD/])

  const branches = [v.date(), v.pipe(v.number(), v.integer()), v.unknown()]
  const any = await bodyReader(t, v.array(v.union(branches.map(x => v.object({ x })))))
  t.strictSame(await any([{ x: '2026-03-01' }, { x: 'home' }, { x: 1e20 }]), [{ x: day }, { x: 'home' }, { x: 1e20 }])
})

t.test('text that is no date stays as it is for a branch that takes anything', async t => {
  const read = await bodyReader(t, z.union([z.object({ in: z.object({ at: z.date() }) }), z.any()]))
  t.strictSame(await read({ in: { at: 'home' } }), { in: { at: 'home' } })
  t.strictSame(await read({ in: { at: '2026-03-01' } }), { in: { at: day } })
})

t.test('a date is valid as ajv-formats has it, and is the one that Date reads', async t => {
  const range = { min: new Date('0000-01-01'), max: new Date('9999-12-30'), noInvalidDate: true }
  const change = fc.option(fc.tuple(fc.nat(28), fc.constantFrom(...'01239-:.x')), { freq: 2 })
  const zone = fc.constantFrom('Z', '+02:00', '-23:59')
  const samples = fc.sample(fc.tuple(fc.date(range), fc.constantFrom(10, 19, 21, 23), zone, change), {
    seed: 1,
    numRuns: 4000
  })
  const texts = samples.map(([date, length, offset, edit]) => {
    const text = date.toISOString().slice(0, length) + (length > 10 ? offset : '')
    return edit === null ? text : text.slice(0, edit[0]) + edit[1] + text.slice(edit[0] + 1)
  })
  texts.push('1900-02-29', '2000-02-29', '2024-02-29', '2026-02-29', '2026-04-31', '2026-12-31', '2026-01-32')
  const isDate = text => ['date', 'date-time'].some(name => addFormats.get(name).validate(text))
  const call = await echo(t, { all: requestBody(List(Union([isoDate(), isoDateTime(), Text]))) })
  const usual = texts.filter(text => !isDate(text) || !Number.isNaN(Date.parse(text)))
  const { all } = (await call(json(usual))).args
  const wrong = usual.filter((text, at) => (isDate(text) ? Number(all[at]) !== Date.parse(text) : all[at] !== text))
  t.same(wrong, [])
})

t.test('an instant that becomes a Date may leave out its seconds', async t => {
  const instants = [
    isoDateTime(),
    isoDateTime({ formatMinimum: '2026-01-01T00:00:00Z' }),
    Type.Date(),
    z.date(),
    v.date()
  ]
  for (const schema of instants) {
    const call = await echo(t, { at: schema, body: requestBody(schema) })
    for (const text of ['2026-03-01T10:00Z', '2026-03-01T12:00+02:00']) {
      const at = new Date('2026-03-01T10:00:00Z')
      t.strictSame((await call(json(text, { url: `/?at=${text}` }))).args, { at, body: at }, text)
    }
    for (const text of ['2026-03-01T10:00', '2026-03-01T10Z', '2026-02-30T10:00Z', '2026-03-01T24:00Z']) {
      t.match(
        (await call(json(text, { url: `/?at=${text}` }))).problem.errors,
        [{ code: 'format' }, { code: 'format' }],
        text
      )
    }
  }
  const call = await echo(t, { at: isoDateTime(), text: Type.String({ format: 'date-time' }) })
  const refusal = { code: 'format', params: { format: 'date-time' } }
  t.match((await call('/?at=x&text=2026-03-01T10:00Z')).problem.errors, [refusal, refusal], 'text stays RFC 3339')
})

t.test("TypeBox's JavaScript types work, or say what to use", async t => {
  const call = await echo(t, { from: Type.Date({ default: day }), code: Type.RegExp(/^a+$/) })
  t.strictSame((await call('/?code=aa')).args, { from: day, code: 'aa' })
  t.match((await call('/?code=b')).errors, [/code must match/])
  await t.rejects(echo(t, { code: Type.RegExp(/a/i) }), { message: /Type.RegExp with flags/ })
  await t.rejects(echo(t, { id: Type.BigInt() }), { message: /Type.BigInt.*use Type.Integer/ })
})
