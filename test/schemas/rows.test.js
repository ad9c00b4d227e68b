// Rows as real drivers give them, in time zones on both sides of Greenwich.
import { PGlite } from '@electric-sql/pglite'
import { Type } from '@sinclair/typebox'
import { getMapping, isoDate, isoDateTime, restController } from 'fastify-mvc'
import { Kysely, PostgresDialect } from 'kysely'
import pg from 'pg'
import t from 'tap'
import { z } from 'zod'
import { build } from '../support/app.js'

const database = await PGlite.create()
t.teardown(() => database.close())
// In Santiago, 6 September 2026 has no midnight.
await database.exec(`
  create table orders (id bigint, total numeric, due date, placed timestamptz, receipt bytea, extra jsonb, secret text);
  insert into orders values
    (9007199254740993, 12345678901234567890.10, '2026-03-01', '2026-03-01 23:30:00.5+00', '\\xff00', '{"a": [1, null]}', 's'),
    (2, 1.50, '2026-09-06', '1969-12-31 23:59:59+00', '', '"小"', 's'),
    (3, null, null, null, null, null, 's')`)

const { builtins, getTypeParser } = pg.types
const drivers = {
  PGlite: {},
  'node-postgres': Object.fromEntries(Object.values(builtins).map(type => [type, getTypeParser(type)]))
}

function kyselyWith(parsers) {
  const client = { query: (sql, values) => database.query(sql, values, { parsers }), release() {} }
  return new Kysely({ dialect: new PostgresDialect({ pool: { connect: async () => client } }) })
}

const schemas = {
  TypeBox: Type.Array(
    Type.Object({
      id: Type.Integer(),
      total: Type.Union([Type.Number(), Type.Null()]),
      due: Type.Optional(isoDate()),
      placed: Type.Union([isoDateTime(), Type.Null()]),
      receipt: Type.Optional(Type.String({ format: 'byte' })),
      extra: Type.Unknown()
    })
  ),
  zod: z.array(
    z.object({
      id: z.bigint(),
      total: z.number().nullable(),
      due: z.iso.date().optional(),
      placed: z.date().nullable(),
      receipt: z.base64().optional(),
      extra: z.unknown()
    })
  )
}

const expected = `[${[
  '{"id":9007199254740993,"total":12345678901234567890.10,"due":"2026-03-01","placed":"2026-03-01T23:30:00.500Z","receipt":"/wA=","extra":{"a":[1,null]}}',
  '{"id":2,"total":1.50,"due":"2026-09-06","placed":"1969-12-31T23:59:59.000Z","receipt":"","extra":"小"}',
  '{"id":3,"total":null,"placed":null,"extra":null}'
].join()}]`

for (const zone of ['UTC', 'Europe/Berlin', 'America/Santiago', 'Pacific/Kiritimati']) {
  t.test(zone, async t => {
    process.env.TZ = zone
    t.equal(new Date(2026, 2, 1).getTimezoneOffset() === 0, zone === 'UTC', 'the zone is in force')
    for (const [driver, parsers] of Object.entries(drivers)) {
      const orders = () => kyselyWith(parsers).selectFrom('orders').selectAll().execute()
      for (const [library, returns] of Object.entries(schemas)) {
        for (const validateResponses of [false, true]) {
          const controllers = [restController('', { list: getMapping('/', { returns }, orders) })]
          const app = await build(t, { controllers, validateResponses })
          t.equal((await app.inject('/')).body, expected, `${driver} and ${library}`)
          t.same(app.logs, [])
        }
      }
    }
  })
}
