// What a database row holds is converted in a session as it is in a result.
import { Type } from '@sinclair/typebox'
import Decimal from 'decimal.js'
import {
  fastifyRequest,
  getMapping,
  isoDate,
  isoDateTime,
  modelAttribute,
  postMapping,
  restController,
  sessionAttribute
} from 'fastify-mvc'
import t from 'tap'
import { build } from '../support/app.js'
import { sessions, visitor } from '../views/support.js'

const instant = new Date('2026-03-01T10:00:00Z')
const Row = Type.Object({
  id: Type.Integer(),
  price: Type.Number(),
  code: Type.String(),
  note: Type.Optional(Type.String()),
  when: Type.Union([isoDate(), isoDateTime()])
})
const row = { id: '12', price: new Decimal('1.5'), code: 5, note: null, when: instant, other: null }
const read = { id: 12, price: 1.5, code: '5', when: instant.toISOString(), other: null }

const Order = Type.Object({
  rows: Type.Array(Row),
  counts: Type.Record(Type.String(), Type.Integer()),
  tags: Type.Array(Type.String()),
  photo: Type.String({ format: 'byte' })
})
const shop = restController(
  '',
  { sessionAttributes: ['order'] },
  {
    fill: postMapping('/fill', { args: { order: modelAttribute(Type.Partial(Order)) } }, ({ order }) => {
      Object.assign(order, {
        rows: [row],
        counts: new Map([['a', 2n]]),
        tags: new Set(['a']),
        photo: Buffer.from('hi')
      })
    }),
    order: postMapping('/order', { args: { order: modelAttribute(Order) } }, ({ order }) => order),
    put: getMapping('/put', { args: { request: fastifyRequest() } }, ({ request }) => void (request.session.row = row)),
    row: getMapping('/row', { args: { row: sessionAttribute(Row) } }, ({ row }) => row)
  }
)

t.test('a bound attribute, and a value that the host has stored', async t => {
  const browser = visitor(await build(t, { controllers: [shop] }, { before: sessions() }))
  await browser('/fill', '')
  const { other, ...declared } = read
  t.strictSame((await browser('/order', '')).json(), {
    rows: [declared],
    counts: { a: 2 },
    tags: ['a'],
    photo: 'aGk='
  })
  await browser('/put')
  t.strictSame((await browser('/row')).json(), { ...declared, other })
})

t.test('a field is not converted by a side of a condition that may not apply', async t => {
  const Visit = {
    type: 'object',
    properties: { allDay: { type: 'boolean' } },
    if: { properties: { allDay: { const: true } } },
    then: { properties: { start: { type: 'string', format: 'date' } } }
  }
  const visit = { allDay: false, start: instant.toISOString() }
  const visits = restController('', {
    put: getMapping('/put', { args: { request: fastifyRequest() } }, ({ request }) => {
      request.session.visit = visit
    }),
    show: getMapping('/visit', { args: { visit: sessionAttribute(Visit) } }, ({ visit }) => visit)
  })
  const browser = visitor(await build(t, { controllers: [visits] }, { before: sessions() }))
  await browser('/put')
  t.strictSame((await browser('/visit')).json(), visit)
})

t.test('an object that declares no field keeps its content from one step of a form to the next', async t => {
  const Step = Type.Object({ day: isoDate(), settings: Type.Unsafe({ type: 'object' }) })
  const args = { plan: modelAttribute(Type.Object({ steps: Type.Optional(Type.Array(Step)) })) }
  const plans = restController(
    '',
    { sessionAttributes: ['plan'] },
    {
      fill: postMapping('/fill', { args }, ({ plan }) => void (plan.steps = [{ day: instant, settings: { a: 1 } }])),
      show: postMapping('/show', { args }, ({ plan }) => plan.steps[0].settings)
    }
  )
  for (const edition of [undefined, 2]) {
    const browser = visitor(await build(t, { controllers: [plans], edition }, { before: sessions() }))
    await browser('/fill', '')
    t.strictSame((await browser('/show', '')).json(), { a: 1 })
  }
})
