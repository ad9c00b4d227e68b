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
