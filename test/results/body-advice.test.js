import { Type } from '@sinclair/typebox'
import t from 'tap'
import { exceptionHandler, getMapping, isoDate, ResponseEntity, restController } from 'fastify-mvc'
import { build } from '../support/app.js'

const Pet = Type.Object({ id: Type.Integer(), born: Type.Optional(isoDate()) })
const row = { id: 1, born: new Date('2026-03-01'), password: 'x' }
const envelope = { beforeWrite: data => ({ data }) }
class Taken extends Error {}

const pets = restController('', {
  one: getMapping('/one', { returns: Pet }, () => row),
  big: getMapping('/big', { returns: Pet }, () => ({ id: '9007199254740993' })),
  list: getMapping('/list', { returns: Type.Array(Pet) }, () => ResponseEntity.status(201, [row])),
  free: getMapping('/free', { meta: { isBare: true } }, () => ({ free: true })),
  name: getMapping('/name', { returns: Type.String(), produces: 'application/json' }, () => 'Rex'),
  text: getMapping('/text', () => 'as it is'),
  bytes: getMapping('/bytes', () => Buffer.from('bytes')),
  none: getMapping('/none', () => {}),
  fails: getMapping('/fails', () => Promise.reject(new Taken())),
  taken: exceptionHandler(Taken, { status: 409 }, () => ({ taken: true }))
})

t.test('it wraps data after returns has filtered it, and leaves what is written already', async t => {
  const app = await build(t, { controllers: [pets], bodyAdvice: [envelope], validateResponses: true })
  for (const [url, statusCode, body] of [
    ['/one', 200, '{"data":{"id":1,"born":"2026-03-01"}}'],
    ['/big', 200, '{"data":{"id":9007199254740993}}'],
    ['/list', 201, '{"data":[{"id":1,"born":"2026-03-01"}]}'],
    ['/free', 200, '{"data":{"free":true}}'],
    ['/name', 200, '{"data":"Rex"}'],
    ['/fails', 409, '{"data":{"taken":true}}'],
    ['/text', 200, 'as it is'],
    ['/bytes', 200, 'bytes'],
    ['/none', 204, '']
  ]) {
    t.has(await app.inject(url), { statusCode, body }, url)
  }
  t.has((await app.inject({ method: 'PUT', url: '/one' })).json(), { status: 405 }, 'problem details')
})

t.test('advice runs in order, may wait, and chooses its handlers', async t => {
  const stamp = {
    supports: ({ meta }) => !meta.isBare,
    beforeWrite: async (body, request, reply, handler) => ({ ...body, by: handler.member, status: reply.statusCode })
  }
  const app = await build(t, { controllers: [pets], bodyAdvice: [envelope, stamp] })
  t.has((await app.inject('/list')).json(), { data: [{ id: 1 }], by: 'list', status: 201 })
  t.strictSame((await app.inject('/free')).json(), { data: { free: true } })
})

t.test('a converter gets the wrapped value if it can write that', async t => {
  const messageConverters = [
    { mediaTypes: 'text/csv', canWrite: Array.isArray, write: rows => rows.map(Object.values).join('\n') },
    { mediaTypes: 'text/x-keys', write: value => Object.keys(value).join() }
  ]
  const app = await build(t, { controllers: [pets], bodyAdvice: [envelope], messageConverters })
  t.equal((await app.inject({ url: '/list', headers: { accept: 'text/csv' } })).body, '1,2026-03-01')
  t.equal((await app.inject({ url: '/list', headers: { accept: 'text/x-keys' } })).body, 'data')
})

t.test('advice that fails, or returns nothing, is an error', async t => {
  for (const beforeWrite of [() => {}, () => Promise.reject(new Error('no'))]) {
    t.equal(
      (await (await build(t, { controllers: [pets], bodyAdvice: [{ beforeWrite }] })).inject('/one')).statusCode,
      500
    )
  }
  await t.rejects(build(t, { bodyAdvice: [{}] }), { message: /bodyAdvice\[0\] needs the methods beforeWrite/ })
})
