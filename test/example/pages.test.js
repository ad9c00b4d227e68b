import t from 'tap'
import { example, png } from './support.js'

/** A client that keeps its cookies, and follows a redirect only when it is told to. */
function visitor(app) {
  const cookies = {}
  async function visit(options) {
    const response = await app.inject({ ...options, cookies })
    for (const { name, value } of response.cookies) cookies[name] = value
    return response
  }
  return {
    get: (url, headers) => visit({ url, headers }),
    async post(url, body) {
      const encoded = new Response(body)
      const headers = { 'content-type': encoded.headers.get('content-type') }
      return visit({ method: 'POST', url, headers, payload: Buffer.from(await encoded.arrayBuffer()) })
    }
  }
}

const form = fields => new URLSearchParams({ name: '', species: '', born: '', weight: '', _vaccinated: '', ...fields })

function photo(bytes, type, filename) {
  const body = new FormData()
  body.set('photo', new Blob([bytes], { type }), filename)
  return body
}

t.test('the list shows the pets that match', async t => {
  const { get } = visitor(await example(t))
  t.equal((await get('/')).headers.location, '/pets')
  const { body, headers } = await get('/pets?q=shy')
  t.equal(headers['content-type'], 'text/html; charset=utf-8')
  t.match(body, '<a href="/pets/2">Mochi</a>')
  t.notMatch(body, 'Biscuit')
  t.equal(headers['set-cookie'], undefined, 'looking starts no session')
  t.match(await get('/pets/99'), { statusCode: 404, body: 'That pet is not here.' })
  t.equal((await get('/static/style.css')).statusCode, 200)
})

t.test('a bad form comes back with its errors and what was typed', async t => {
  const { post } = visitor(await example(t))
  const { statusCode, body } = await post('/pets/new', form({ species: 'dog', weight: 'heavy', vaccinated: 'on' }))
  t.equal(statusCode, 422)
  t.strictSame(body.match(/(?<=id=")\w+(?=-error")/g), ['name', 'weight'])
  for (const kept of ['value="heavy"', '"dog" selected', '"vaccinated" checked']) t.match(body, kept)
  t.match((await post('/pets/new', form({ name: 'mochi', species: 'cat' }))).body, 'Another pet has that name.')
  t.equal((await post('/pets/new', new URLSearchParams({ other: 'x' }))).statusCode, 422)
})

t.test('a good form redirects, and its message is shown once', async t => {
  const app = await example(t)
  const { get, post } = visitor(app)
  const added = await post('/pets/new', form({ name: 'Pepper', species: 'cat', id: '1' }))
  t.has(added, { statusCode: 302, headers: { location: '/pets' } })
  t.notMatch((await visitor(app).get('/pets')).body, 'has moved in', 'not to someone else')
  t.match((await get('/pets')).body, 'Pepper has moved in.')
  t.notMatch((await get('/pets')).body, 'has moved in')
  t.strictSame((await get('/api/pets/4')).json(), { id: 4, name: 'Pepper', species: 'cat', vaccinated: false })
})

t.test('a photo is uploaded and served', async t => {
  const { get, post } = visitor(await example(t))
  for (const [body, message] of [
    [photo('', 'application/octet-stream', ''), 'Choose a PNG'],
    [photo('<svg/>', 'image/svg+xml', 'cat.svg'), 'Choose a PNG'],
    [photo(Buffer.alloc(5 * 1024 * 1024 + 1), 'image/png', 'big.png'), 'larger than 5 MB']
  ]) {
    t.equal((await post('/pets/1/photo', body)).headers.location, '/pets/1')
    t.match((await get('/pets/1')).body, message)
    t.equal((await get('/pets/1/photo')).statusCode, 404)
  }
  await post('/pets/1/photo', photo(png, 'image/png', 'σκύλος.png'))
  t.match((await get('/pets/1')).body, /Saved σκύλος\.png[^]*<img src="\/pets\/1\/photo"/)
  const served = await get('/pets/1/photo')
  t.has(served.headers, { 'content-type': 'image/png', 'x-content-type-options': 'nosniff' })
  t.ok(served.rawPayload.equals(png))
  t.equal((await post('/pets/99/photo', photo(png, 'image/png', 'a.png'))).statusCode, 404)
})

t.test('the language comes from the link, then the cookie, then the browser', async t => {
  const { get, post } = visitor(await example(t))
  t.match((await get('/pets', { 'accept-language': 'fr, de-CH;q=0.8' })).body, /lang="de"[^]*Unsere Tiere/)
  t.match((await get('/pets?lang=xx')).body, 'Our pets')
  t.match((await get('/pets?lang=de')).body, 'Unsere Tiere')
  t.match((await get('/pets/99', { 'accept-language': 'en' })).body, 'Dieses Tier ist nicht bei uns.')
  t.match((await post('/pets/new', form({ name: 'Pepper' }))).body, 'Bitte eine Tierart wählen.')
})

t.test("users' text stays text on every page", async t => {
  const { get, post } = visitor(await example(t))
  const text = `"'></textarea><b>x<%= 1 %>`
  const pages = {
    form: await post('/pets/new', form({ name: text, weight: text, born: text, notes: text, species: text })),
    search: await get(`/pets?q=${encodeURIComponent(text)}`)
  }
  await post('/pets/new', form({ name: text, notes: text, species: 'cat' }))
  pages.list = await get('/pets')
  await post('/pets/4/photo', photo(png, 'image/png', '<b>x.png'))
  pages.pet = await get('/pets/4')
  for (const [name, { body }] of Object.entries(pages)) {
    t.notMatch(body, '<b>', name)
    t.match(body, '&quot;&#39;&gt;&lt;/textarea&gt;&lt;b&gt;x&lt;%= 1 %&gt;', name)
  }
})
