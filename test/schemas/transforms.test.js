import { setImmediate as tick } from 'node:timers/promises'
import { Type } from '@sinclair/typebox'
import {
  bindingResult,
  modelAttribute,
  requestBody,
  requestHeader,
  requestPart,
  ResponseStatusError
} from 'fastify-mvc'
import t from 'tap'
import { z } from 'zod'
import { bodyReader, echo, form, json, multipart, withMultipart } from '../arguments/echo.js'

const { Object: Obj, Array: List, Union, Literal } = Type
const Text = Type.String()
const Int = Type.Integer()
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

t.test('a transform that is piped from a string gets the text', async t => {
  const fromText = (read, inner) => z.string().transform(read).pipe(inner)
  const fields = z.object({
    on: fromText(text => text === 'on', z.boolean()),
    tags: fromText(text => text.split(';'), z.array(z.string()).min(2)).optional(),
    price: fromText(text => Number(text.replace(',', '.')), z.number()).optional()
  })
  const call = await echo(t, { fields })
  t.strictSame((await call(form('on=on&tags=a;b&price=1,5'))).args.fields, { on: true, tags: ['a', 'b'], price: 1.5 })
  t.strictSame((await call(form('on=yes&price=2'))).args.fields, { on: false, price: 2 })
  t.match((await call(form('on=on&tags=a'))).errors, [/tags .*2/])
})

t.test('a preprocess gets the converted value', async t => {
  const orAbsent = schema => z.preprocess(value => (value === '' ? undefined : value), schema)
  const call = await echo(t, {
    n: orAbsent(z.number()),
    on: orAbsent(z.boolean()),
    ids: z.preprocess(ids => [ids].flat(), z.array(z.int())),
    later: z.preprocess(async n => n + 1, z.int()),
    page: modelAttribute(orAbsent(z.object({ size: z.int() })))
  })
  const { args } = await call('/?n=5&on=yes&ids=1,2&later=1&size=3')
  t.strictSame(args, { n: 5, on: true, ids: [1, 2], later: 2, page: { size: 3 } })
})

t.test('a preprocess sees the fields that are stripped after it', async t => {
  const renamed = z.preprocess(sent => ({ ...sent, name: sent.Name }), z.object({ name: z.string().optional() }))
  const read = await bodyReader(t, renamed, { unknownFields: 'strip' })
  t.strictSame(await read({ Name: 'a', admin: true }), { name: 'a' })
})
