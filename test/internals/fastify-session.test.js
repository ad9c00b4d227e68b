import { getMapping, restController, session } from 'fastify-mvc'
import t from 'tap'
import { build, until } from '../support/app.js'
import { jsonStore, sessions, visitor } from '../views/support.js'

async function serve(t) {
  const store = jsonStore()
  const held = []
  const locked = { args: { session: session() }, synchronizeOnSession: true }
  const add = getMapping('/add', locked, ({ session }) => (session.count = (session.count ?? 0) + 1))
  const before = async app => {
    await sessions({ store, cookie: { secure: false, maxAge: 60_000 } })(app)
    app.get('/held', () => new Promise(resolve => held.push(resolve)))
  }
  const visit = visitor(await build(t, { controllers: [restController('', { add })] }, { before }))
  await visit('/add')
  return { store, held, visit, stored: () => JSON.parse([...store.texts.values()][0]) }
}

t.test('a session that is reloaded under the lock is stored with nothing added', async t => {
  const { store, visit, stored } = await serve(t)
  await Promise.all([visit('/add'), visit('/add')])
  t.equal(store.texts.size, 1)
  t.same(Object.keys(stored()).sort(), ['cookie', 'count'])
  t.equal(stored().count, 3)
})

t.test("an unchanged session is saved with the store's data, and not its own", async t => {
  const { held, visit, stored } = await serve(t)
  const reading = visit('/held')
  await until(() => held.length === 1)
  await visit('/add')
  held[0]('done')
  await reading
  t.match(stored(), { count: 2, cookie: { originalMaxAge: 60_000 } })
})

t.test('the application can still put plain objects in its store', async t => {
  const { store, visit } = await serve(t)
  await visit('/add')
  await new Promise(resolve => store.set('other', { count: 7 }, resolve))
  t.equal(store.texts.get('other'), '{"count":7}')
})
