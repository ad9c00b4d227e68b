import Fastify from 'fastify'
import { mockMvc } from 'fastify-mvc/testing'
import t from 'tap'
import { registerApi } from '../../dist/example/app.js'
import { pageOptions, registerPagePlugins } from '../../dist/example/pages/site.js'
import { example, png, sharedShelter } from './support.js'

const freshShelter = await sharedShelter(t)
const browser = { accept: 'text/html' }

/** With the example's own plugins, so that its templates render and its forms need their token. */
async function visitor(t) {
  const shelter = await freshShelter()
  const app = Fastify()
  await registerApi(app, shelter)
  await registerPagePlugins(app)
  const mock = await mockMvc({ app, ...pageOptions(shelter) })
  t.teardown(mock.close)
  const token = async () => /name="_csrf" value="(.+?)"/.exec((await mock.get('/pets/new')).body)[1]
  return {
    ...mock,
    app,
    shelter,
    get: (url, headers) => mock.get(url, { headers: { ...browser, ...headers } }),
    submit: async (url, form) => mock.post(url, { form: { ...form, _csrf: await token() } }),
    upload: async (url, photo) => mock.post(url, { query: { _csrf: await token() }, files: { photo } })
  }
}

const form = fields => ({ name: '', species: '', born: '', weight: '', _vaccinated: '', ...fields })
const photo = (bytes, type, filename) => new File([bytes], filename, { type })
const heading = ({ body }) => /<h1>(.*)<\/h1>/.exec(body)?.[1]

t.test('the list shows the pets that match', async t => {
  const { get } = await visitor(t)
  t.equal((await get('/')).headers.location, '/pets')
  const { view, model, body, headers } = await get('/pets?q=shy')
  t.has({ view, model }, { view: 'list', model: { pets: [{ name: 'Mochi' }] } })
  t.equal(headers['content-type'], 'text/html; charset=utf-8')
  t.match(body, '<a href="/pets/2">Mochi</a>')
  t.notMatch(body, 'Biscuit')
  t.equal(headers['set-cookie'], undefined, 'looking starts no session')
  t.match(await get('/pets/99'), { status: 404, view: 'error', body: 'That pet is not here.' })
  t.equal((await get('/static/style.css')).status, 200)
})

t.test('a bad form comes back with its errors and what was typed', async t => {
  const { submit } = await visitor(t)
  const { status, view, body } = await submit('/pets/new', form({ species: 'dog', weight: 'heavy', vaccinated: 'on' }))
  t.strictSame([status, view], [422, 'form'])
  t.strictSame(body.match(/(?<=id=")\w+(?=-error")/g), ['name', 'weight'])
  for (const kept of ['value="heavy"', '"dog" selected', '"vaccinated" checked']) t.match(body, kept)
  t.match(await submit('/pets/new', form({ name: 'mochi', species: 'cat' })), {
    errors: [{ name: 'name', code: 'taken' }],
    body: 'Another pet has that name.'
  })
  t.equal((await submit('/pets/new', { other: 'x' })).status, 422)
})

t.test("each of a field's errors has a text in the reader's language", async t => {
  const { get, submit } = await visitor(t)
  await get('/pets?lang=de')
  for (const [name, value, reason] of [
    ['name', ' ', 'Bitte einen Namen angeben.'],
    ['name', 'x'.repeat(61), 'Bitte höchstens 60 Zeichen.'],
    ['species', 'cow', 'Bitte eine Tierart wählen.'],
    ['born', '31.3.2024', 'Bitte ein Datum wie 2024-03-31 angeben.'],
    ['born', '2023-02-29', 'Bitte ein Datum wie 2024-03-31 angeben.'],
    ['born', '0000-01-01', 'Das Jahr 0 gab es nicht.'],
    ['weight', '4,5', 'Bitte eine Zahl mit Punkt angeben, etwa 4.5.'],
    ['weight', '0', 'Bitte eine Zahl über 0 angeben.'],
    ['weight', '151', 'Bitte eine Zahl bis 150 angeben.'],
    ['vaccinated', 'maybe', 'Bitte ankreuzen oder leer lassen.'],
    ['notes', '\0', 'Ein Zeichen darin lässt sich nicht speichern.']
  ]) {
    const { errors } = await submit('/pets/new', form({ name: 'Pepper', species: 'cat', [name]: value }))
    t.has(errors, [{ name, reason }], `${name}=${JSON.stringify(value)}`)
  }
})

t.test('a good form redirects, and its message is shown once', async t => {
  const { app, get, submit } = await visitor(t)
  const added = await submit('/pets/new', form({ name: 'Pepper', species: 'cat', id: '1' }))
  t.has(added, { status: 302, headers: { location: '/pets' }, flash: { notice: 'Pepper has moved in.' } })
  t.notMatch((await app.inject('/pets')).body, 'has moved in', 'not to someone else')
  t.match((await get('/pets')).body, 'Pepper has moved in.')
  t.notMatch((await get('/pets')).body, 'has moved in')
  t.strictSame((await app.inject('/api/pets/4')).json(), { id: 4, name: 'Pepper', species: 'cat', vaccinated: false })
})

t.test("the form's buttons reach two handlers, and a form deletes", async t => {
  const { get, submit } = await visitor(t)
  for (const [url, fields, name, location, notice] of [
    ['/pets/new', form({ name: 'Ada', species: 'cat' }), 'pages.add', '/pets', 'Ada has moved in.'],
    [
      '/pets/new',
      form({ name: 'Bea', species: 'cat', another: '' }),
      'pages.addAnother',
      '/pets/new',
      'Bea has moved in.'
    ],
    ['/pets/2', { _method: 'DELETE' }, 'pages.remove', '/pets', 'Mochi has moved out.']
  ]) {
    t.has(await submit(url, fields), { handler: { name }, headers: { location } })
    t.match((await get(location)).body, notice)
  }
  const { model } = await get('/pets')
  t.strictSame(
    model.pets.map(({ name }) => name),
    ['Biscuit', 'Clover', 'Ada', 'Bea']
  )
})

t.test('a form that is sent twice does its work once, and one that has been changed is new', async t => {
  const { get, post, shelter } = await visitor(t)
  const _csrf = /name="_csrf" value="(.+?)"/.exec((await get('/pets/new')).body)[1]
  for (const [url, fields, notice, count] of [
    ['/pets/new', form({ name: 'Ada', species: 'cat' }), 'Ada has moved in.', 4],
    ['/pets/new', form({ name: 'Bea', species: 'cat' }), 'Bea has moved in.', 5],
    ['/pets/1', { _method: 'DELETE' }, 'Biscuit has moved out.', 4]
  ]) {
    const click = () => post(url, { form: { ...fields, _csrf } })
    for (const answer of await Promise.all([click(), click()])) t.equal(answer.headers.location, '/pets')
    t.match((await get('/pets')).body, notice)
    t.equal(await shelter.count(), count)
  }
})

t.test('a form without its token changes nothing', async t => {
  const { get, post, shelter } = await visitor(t)
  for (const _csrf of [undefined, 'wrong']) {
    for (const [url, request] of [
      ['/pets/new', { form: form({ name: 'Ada', species: 'cat', _csrf }) }],
      ['/pets/new', { form: form({ name: 'Ada', species: 'cat', another: '', _csrf }) }],
      ['/pets/1', { form: { _method: 'DELETE', _csrf } }],
      ['/pets/1/photo', { query: { _csrf }, files: { photo: photo(png, 'image/png', 'a.png') } }]
    ]) {
      const answer = await post(url, { ...request, headers: browser })
      t.match(answer, { status: 403, body: /That form had expired[^]*name="_csrf"/ }, url)
      t.match(answer.body, url === '/pets/new' ? 'value="Ada"' : '<h1>Biscuit</h1>', 'the form comes back')
    }
    await get('/pets/new') // which starts a session
  }
  t.equal(
    heading(await post('/pets/99', { form: { _method: 'DELETE' }, headers: browser })),
    'That form has expired. Open it again.'
  )
  t.strictSame([(await shelter.list()).length, await shelter.hasPhoto(1)], [3, false])
})

t.test('a photo is uploaded and served', async t => {
  const { get, upload } = await visitor(t)
  for (const [file, message] of [
    [photo('', 'application/octet-stream', ''), 'Choose a PNG'],
    [photo('', 'image/png', 'a.png'), 'Choose a PNG'],
    [photo('Just text', 'image/png', 'a.png'), 'Choose a PNG'],
    [photo('<svg/>', 'image/svg+xml', 'cat.svg'), 'Choose a PNG'],
    [photo(Buffer.alloc(5 * 1024 * 1024 + 1), 'image/png', 'big.png'), 'larger than 5 MB']
  ]) {
    t.equal((await upload('/pets/1/photo', file)).headers.location, '/pets/1')
    t.match((await get('/pets/1')).body, message)
    t.match(await get('/pets/1/photo'), { status: 404, body: 'That pet has no photo.' })
  }
  await upload('/pets/1/photo', photo(Buffer.from('ffd8ffe000104a464946', 'hex'), 'image/jpeg', 'old.jpg'))
  await get('/pets/1')
  await upload('/pets/1/photo', photo(png, 'image/jpeg', 'σκύλος.png'))
  t.match((await get('/pets/1')).body, /Saved σκύλος\.png[^]*<img src="\/pets\/1\/photo"/)
  const served = await get('/pets/1/photo', { accept: 'image/*' })
  t.has(served.headers, { 'content-type': 'image/png', 'x-content-type-options': 'nosniff' })
  t.ok(served.body.equals(png))
  t.equal((await upload('/pets/99/photo', photo(png, 'image/png', 'a.png'))).status, 404)
})

t.test('the language comes from the link, then the cookie, then the browser', async t => {
  const { get, submit } = await visitor(t)
  t.match((await get('/pets', { 'accept-language': 'fr, de-CH;q=0.8' })).body, /lang="de"[^]*Unsere Tiere/)
  t.match((await get('/pets?lang=xx')).body, 'Our pets')
  t.match((await get('/pets?lang=de')).body, 'Unsere Tiere')
  t.match((await get('/pets/99', { 'accept-language': 'en' })).body, 'Dieses Tier ist nicht bei uns.')
  t.match((await submit('/pets/new', form({ name: 'Pepper' }))).body, 'Bitte eine Tierart wählen.')
})

t.test('in the whole app, a browser gets the error page and the API stays with problem details', async t => {
  const shelter = await freshShelter()
  const app = await example(t, shelter)
  await shelter.database.query('alter table pets drop column notes')
  for (const [method, url, status, text] of [
    ['GET', '/nowhere', 404, 'There is no such page.'],
    ['GET', '/static/none.css', 404, 'There is no such page.'],
    ['GET', '/docs/static/nope', 404, 'There is no such page.'],
    ['GET', '/pets/one', 400, 'That address or form is not right.'],
    ['GET', '/pets', 500, 'Something went wrong on our side.']
  ]) {
    const answer = await app.inject({ method, url, headers: browser })
    t.strictSame([answer.statusCode, heading(answer)], [status, text], url)
    t.notMatch(answer.body, /column|does not exist/)
  }
  t.has((await app.inject({ url: '/api/nowhere', headers: browser })).json(), { code: 'FST_MVC_NOT_FOUND' })
  t.notMatch((await app.inject('/api/pets')).body, /column|does not exist/, "nor does the API tell of Postgres's words")
})

t.test("users' text stays text on every page", async t => {
  const { get, submit, upload } = await visitor(t)
  const text = `"'></textarea><b>x<%= 1 %>`
  const pages = {
    form: await submit('/pets/new', form({ name: text, weight: text, born: text, notes: text, species: text })),
    search: await get(`/pets?q=${encodeURIComponent(text)}`)
  }
  await submit('/pets/new', form({ name: text, notes: text, species: 'cat' }))
  pages.list = await get('/pets')
  await upload('/pets/4/photo', photo(png, 'image/png', '<b>x.png'))
  pages.pet = await get('/pets/4')
  for (const [name, { body }] of Object.entries(pages)) {
    t.notMatch(body, '<b>', name)
    t.match(body, '&quot;&#39;&gt;&lt;/textarea&gt;&lt;b&gt;x&lt;%= 1 %&gt;', name)
  }
})
