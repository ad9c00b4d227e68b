// What happens to a value between its validation and the handler.
import { setImmediate as tick } from 'node:timers/promises'
import { Type } from '@sinclair/typebox'
import addFormats from 'ajv-formats'
import fc from 'fast-check'
import {
  bindingResult,
  isoDate,
  isoDateTime,
  modelAttribute,
  requestBody,
  requestHeader,
  requestPart,
  ResponseStatusError
} from 'fastify-mvc'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import { echo, form, json, multipart, post, withMultipart } from '../arguments/echo.js'

const { Object: Obj, Array: List, Union, Optional, Literal } = Type
const [Text, Int] = [Type.String(), Type.Integer()]
const decoded = (schema, decode) => Type.Transform(schema).Decode(decode).Encode(String)

function find(id) {
  if (id === 404) throw new ResponseStatusError(404, 'There is no such owner')
  if (id < 0) throw new Error('is nobody')
  return { id }
}
const finders = {
  'at once': find,
  later: id => tick().then(() => find(id)),
  'by a thenable': id => ({
    then: (resolve, reject) =>
      void tick()
        .then(() => find(id))
        .then(resolve, reject)
  })
}

for (const [when, finder] of Object.entries(finders)) {
  const Owner = decoded(Int, finder)
  const Pet = Obj({ owner: Owner, others: List(Owner), age: Int })
  const asText = ({ owner, others, age }) => `owner=${owner}&others=${others}&age=${age}`
  const places = {
    body: [requestBody(Pet), json],
    part: [requestPart(Pet), pet => multipart([{ name: 'pet', value: JSON.stringify(pet) }])],
    form: [modelAttribute(Pet), pet => form(asText(pet))]
  }

  t.test(`a transform that answers ${when}`, async t => {
    for (const [place, [pet, send]] of Object.entries(places)) {
      const call = await echo(t, { pet }, { host: withMultipart() })
      const { args } = await call(send({ owner: 1, others: [2, 3], age: 4 }))
      t.strictSame(args, { pet: { owner: { id: 1 }, others: [{ id: 2 }, { id: 3 }], age: 4 } }, place)
      const { errors } = await call(send({ owner: -1, others: [2, -3, 'x'], age: 'x' }))
      t.match(errors, [/others.2.* whole/, /age must be a whole/, /owner is nobody/, /others.1.* is nobody/], place)
      t.equal(errors.length, 4)
      t.equal((await call(send({ owner: -1, others: [404, 404, -1], age: 4 }))).status, 404, place)
    }
    const call = await echo(t, { a: Owner, b: requestHeader(List(Owner)) })
    t.strictSame((await call({ url: '/?a=1', headers: { b: '2' } })).args, { a: { id: 1 }, b: [{ id: 2 }] })
    t.same((await call({ url: '/?a=-1', headers: { b: '-2' } })).errors, ['query a is nobody', 'header b[0] is nobody'])
    t.equal((await call({ url: '/?a=404', headers: { b: '2' } })).status, 404)
  })

  t.test(`a transform waits for those inside it, which answer ${when}`, async t => {
    const Ids = decoded(Type.Record(Text, Union([Owner, Type.Null()])), all => Object.values(all).map(one => one?.id))
    const call = await echo(t, { ids: requestBody(Ids) })
    t.strictSame((await call(json({ a: 1, b: null }))).args, { ids: [1, undefined] })
    t.same((await call(json({ a: -1, b: 'x' }))).errors, [
      'body /b must be a whole number or null',
      'body /a is nobody'
    ])
  })

  t.test(`a bad form has no raw field, when a transform answers ${when}`, async t => {
    const call = await echo(t, { pet: modelAttribute(Pet), result: bindingResult() })
    const { pet, result } = (await call(form('owner=-1&others=2&age=x'))).args
    t.strictSame(pet, { others: [{ id: 2 }] })
    t.same(
      result.errors.map(({ name }) => name),
      ['age', 'owner']
    )
  })
}

t.test('a transform sees only valid values, of the branch that was meant, and stops at the limit', async t => {
  const seen = []
  const Seen = decoded(Type.Integer({ maximum: 5 }), id => (seen.push(id), find(id)))
  const Pets = List(Union([Obj({ kind: Literal('cat'), id: Seen, age: Int }), Obj({ kind: Literal('dog'), id: Int })]))
  const call = await echo(t, { pets: requestBody(Pets) }, { plugin: { limits: { errors: 10 } } })
  const pets = [{ kind: 'cat', id: 1 }, { kind: 'cat', id: 6 }, { kind: 'dog', id: 2 }, { kind: 'eel', id: 3 }, null]
  t.equal((await call(json(pets))).status, 400)
  t.same(seen.splice(0), [1])
  t.equal((await call(json(Array(500).fill({ kind: 'cat', id: -1, age: 1 })))).errors.length, 10)
  t.equal(seen.length, 11)
})

t.test("zod's asynchronous code runs once, and its rejection is handled", async t => {
  let calls = 0
  const lookUp = id => (calls++, finders.later(id))
  for (const owner of [z.int().transform(lookUp), z.int().refine(lookUp), z.lazy(() => z.int().transform(lookUp))]) {
    const call = await echo(t, { pet: requestBody(z.object({ owners: z.array(owner), age: z.int() })) })
    calls = 0
    t.equal((await call(json({ owners: [1], age: 1 }))).status, 204)
    t.equal(calls, 1)
    t.same((await call(json({ owners: [1] }))).errors, ['body /age is required'])
    t.equal((await call(json({ owners: [404, 404], age: 1 }))).status, 404)
  }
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

t.test('multipleOf counts in decimals', async t => {
  const steps = [
    [0.01, [19.99, -0.07, 0, 1e21, 4.35], [19.999, 1e-7, 0.1 + 0.2]],
    [2.5, [5, 7.5], [6]],
    [3, [9, 3e22], [10, 1.5, 1e22]]
  ]
  for (const [multipleOf, valid, invalid] of steps) {
    const call = await echo(t, { all: requestBody(List(Type.Number({ multipleOf }))) })
    t.strictSame((await call(json(valid))).args, { all: valid })
    t.equal((await call(json(invalid))).errors.length, invalid.length)
  }
})

t.test('what every object inherits does not count as sent', async t => {
  for (const schema of [{ required: ['constructor'] }, { dependentRequired: { a: ['constructor'] } }]) {
    const call = await echo(t, { body: requestBody({ type: 'object', ...schema }) })
    t.same((await call(json({ a: 1 }))).errors, ['body /constructor is required'])
    t.equal((await call(json({ a: 1, constructor: 'Lotus' }))).status, 204)
  }
  const call = await echo(t, { body: requestBody({ type: 'object', dependencies: { toString: ['a'] } }) })
  t.equal((await call(json({}))).status, 204)
  const fields = await echo(t, {
    car: modelAttribute(Obj({ valueOf: Optional(Text), n: Int })),
    result: bindingResult()
  })
  t.same(Object.keys((await fields(form('n=x'))).args.car), [])
})

t.test('any name can be read, and none reaches the prototype', async t => {
  const names = ['a"b', 'a\\', '${x}', '\u2028', '*/', '0', '']
  const schema = Obj(Object.fromEntries(names.map(name => [name, Type.String({ default: name })])))
  const host = { server: { onProtoPoisoning: 'ignore' } }
  const call = await echo(t, { body: requestBody(schema) }, { host })
  const { body } = (await call(post('application/json', '{"__proto__":{"isAdmin":true}}'))).args
  t.equal(body.isAdmin, undefined)
  t.same(
    names.map(name => body[name]),
    names
  )
})

t.test('text that may stay a string becomes a number only if no digit is lost', async t => {
  const call = await echo(t, { a: Union([Text, Type.Number()]), b: z.array(z.union([z.number(), z.string()])) })
  const kept = ['12345678901234567891', '9007199254740993', '0.12345678901234567891', '1e-999']
  for (const [text, value] of [
    ...kept.map(text => [text, text]),
    ['1.50', 1.5],
    ['-1200', -1200],
    ['1e3', 1000],
    ['0', 0]
  ]) {
    t.strictSame((await call(`/?a=${text}&b=${text}`)).args, { a: value, b: [value] })
  }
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
