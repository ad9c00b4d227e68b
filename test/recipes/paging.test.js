import { PGlite } from '@electric-sql/pglite'
import { createClient } from 'fastify-mvc/client'
import t from 'tap'
import { emptyFolder } from '../example/support.js'
import { cook } from './support.js'

t.test('the samples of paging, on Postgres', async t => {
  const folder = await emptyFolder()
  const db = new PGlite(folder.url)
  t.teardown(() => db.close().then(folder.remove))
  // All were made within one millisecond, two in each microsecond, and the later ones have the lower ids.
  await db.exec(`
    create table pets (id int primary key, name text, born date, created_at timestamptz);
    insert into pets select n, 'Pet ' || n % 3, date '2020-01-01' + n % 2,
      timestamptz '2026-03-01 10:00:00.0001+00' - n / 2 * interval '1 microsecond' from generate_series(1, 9) n`)

  await t.test('pages by offset have each row once', async t => {
    const { app } = await cook(t, 'Paging', { given: { db } })
    const pages = []
    for (const page of [0, 1, 2]) pages.push((await app.inject(`/pets?size=4&sort=born,DESC&page=${page}`)).json())
    t.strictSame(
      pages.map(({ content }) => content.map(({ id }) => id)),
      [[1, 3, 5, 7], [9, 2, 4, 6], [8]]
    )
    t.strictSame(pages[2].page, { size: 4, number: 2, totalElements: 9, totalPages: 3 })
    t.equal((await app.inject('/pets?sort=created_at')).statusCode, 400)
  })

  await t.test('a cursor keeps its microseconds', async t => {
    const { app } = await cook(t, 'Keyset', { given: { db } })
    const client = createClient({ app })
    const ids = []
    let after
    do {
      const { body } = await client.get('/feed', { query: { after, size: 3 } })
      ids.push(...body.content.map(({ id }) => id))
      after = body.next
    } while (after !== undefined && ids.length < 20)
    t.strictSame(ids, [8, 9, 6, 7, 4, 5, 2, 3, 1])
    for (const at of ['2026-03-01T10:00:00.000Z', '0000-01-01T00:00:00.000000Z', '2026-02-30T10:00:00.000000Z'])
      t.equal((await app.inject(`/feed?after[at]=${at}&after[id]=1`)).statusCode, 400, at)
  })
})
