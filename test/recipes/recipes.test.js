// Runs the very samples of docs/recipes.md.
import { createHmac } from 'node:crypto'
import fastifyMultipart from '@fastify/multipart'
import { controller, deleteMapping, getMapping, modelAttribute, multipartFile, postMapping } from 'fastify-mvc'
import t from 'tap'
import { formPost, sessions, visitor } from '../views/support.js'
import { blockOf, cook, NewPet } from './support.js'

async function upload(url, fields) {
  const form = new FormData()
  form.append('photo', new Blob(['woof']), 'rex.png')
  for (const [name, value] of Object.entries(fields ?? {})) form.append(name, value)
  const encoded = new Response(form)
  const body = Buffer.from(await encoded.arrayBuffer())
  return { method: 'POST', url, body, headers: Object.fromEntries(encoded.headers) }
}

async function guardedSite(t, multipart) {
  const done = []
  const doing = text => (done.push(text), 'redirect:/pets')
  const pages = controller('/pets', {
    form: getMapping('', () => 'form'),
    save: postMapping('', { args: { pet: modelAttribute(NewPet) } }, ({ pet }) => doing(`save ${pet.name}`)),
    draft: postMapping('', { params: 'draft' }, () => doing('draft')),
    remove: deleteMapping('/{id}', ({ id }) => doing(`remove ${id}`)),
    photo: postMapping('/photo', { args: { photo: multipartFile() } }, ({ photo }) => doing(`photo ${photo.size}`))
  })
  const { app } = await cook(t, 'Forms', {
    views: { 'form.eta': blockOf('Forms', 'html') },
    before: async app => (await sessions()(app), app.register(fastifyMultipart, multipart)),
    given: { pages }
  })
  const arrive = async () => {
    const visit = visitor(app)
    const { body } = await visit('/pets')
    return { visit, token: /value="(.*?)"/.exec(body)[1], action: /action="(\/pets\/photo.*?)"/.exec(body)[1] }
  }
  return { app, done, arrive }
}

t.test('a form needs its own CSRF token, whichever mapping it chooses', async t => {
  const { app, done, arrive } = await guardedSite(t)
  const [{ visit, token, action }, stranger] = [await arrive(), await arrive()]
  const forms = [
    ['/pets', 'name=Rex'],
    ['/pets', 'draft=1'],
    ['/pets/7', '_method=DELETE']
  ]
  for (const [url, fields] of forms) {
    for (const wrong of ['', `&_csrf=${stranger.token}`, '&_csrf=a&_csrf=b'])
      t.equal((await visit(url, fields + wrong)).statusCode, 403, fields + wrong)
    t.equal((await app.inject(formPost(url, `${fields}&_csrf=${token}`))).statusCode, 403, 'without the session')
  }
  t.notOk([200, 302].includes((await visit('/pets', 'name=Rex&_method=GET')).statusCode))
  for (const url of ['/pets/photo', stranger.action]) t.equal((await visit(await upload(url))).statusCode, 403)
  t.strictSame(done, [])

  for (const [url, fields] of forms) await visit(url, `${fields}&_csrf=${token}`)
  await visit(await upload(action))
  await visit({ method: 'DELETE', url: '/pets/8', headers: { 'x-csrf-token': token } })
  t.strictSame(done, ['save Rex', 'draft', 'remove 7', 'photo 4', 'remove 8'])
})

t.test("with attachFieldsToBody, an upload's CSRF token can be a field", async t => {
  const { done, arrive } = await guardedSite(t, { attachFieldsToBody: 'keyValues' })
  const { visit, token } = await arrive()
  t.equal((await visit(await upload('/pets/photo', { _csrf: 'x' }))).statusCode, 403)
  await visit(await upload('/pets/photo', { _csrf: token }))
  t.strictSame(done, ['photo 4'])
})

t.test("a webhook's signature is checked over the bytes that were sent", async t => {
  const { app, store } = await cook(t, 'A webhook', { given: { process: { env: { WEBHOOK_SECRET: 'shared' } } } })
  const sign = (body, secret = 'shared') => createHmac('sha256', secret).update(body).digest('hex')
  const post = async (body, signature) => {
    const headers = { 'content-type': 'application/json', ...(signature && { 'x-signature': signature }) }
    return (await app.inject({ method: 'POST', url: '/hooks/pets', headers, body })).statusCode
  }
  const body = '{ "name" : "Zo\\u00eb 🐕" }\n'
  for (const signature of [sign(body, 'guess'), sign(JSON.stringify(JSON.parse(body))), 'short'])
    t.equal(await post(body, signature), 401)
  t.equal(await post(body), 400)
  for (const bad of ['{', '{}']) t.strictSame([await post(bad, sign(body)), await post(bad, sign(bad))], [401, 400])
  t.strictSame(store.all(), [])
  t.equal(await post(body, sign(body)), 200)
  t.match(store.all(), [{ name: 'Zoë 🐕' }])
})

t.test('XML is read by the schema, and written through returns', async t => {
  const { app, store } = await cook(t, 'XML')
  const headers = { 'content-type': 'application/xml', accept: 'application/xml' }
  const post = body => app.inject({ method: 'POST', url: '/pets', headers, body })
  const added = await post('<?xml version="1.0"?><pet><name>007</name><age>3</age><toy>a &amp; &#233;</toy></pet>')
  const fields = '<id>1</id><name>007</name><age>3</age><toy>a &amp; é</toy>'
  t.equal(added.body, `<result>${fields}</result>`)
  t.match(added.headers['content-type'], /^application\/xml/)
  t.strictSame((await app.inject('/pets')).json(), [{ id: 1, name: '007', age: 3, toy: ['a & é'] }])
  t.equal((await app.inject({ url: '/pets', headers })).body, `<result><item>${fields}</item></result>`)
  for (const [body, detail] of [
    ['<pet><name>Rex</name><age>old</age></pet>', /age/],
    ['<pet><name>Rex</pet>', /closing tag/],
    ['<!DOCTYPE pet [<!ENTITY a "Rex">]><pet><name>&a;</name></pet>', /DOCTYPE is not allowed/]
  ]) {
    t.match((await post(body)).json(), { status: 400, detail }, body)
  }
  t.equal(store.all().length, 1)
})

t.test('htmx gets the partial of a page', async t => {
  const views = {
    partials: { 'pets.eta': '<li><%= it.pets[0].name %></li>' },
    pages: { 'pets.eta': '<ul><%~ include("/partials/pets", it) %></ul>' }
  }
  const { app, store } = await cook(t, 'Partial', { views })
  store.add({ name: 'Rex' })
  for (const [names, body] of [
    [[], '<ul><li>Rex</li></ul>'],
    [['hx-request'], '<li>Rex</li>'],
    [['hx-request', 'hx-boosted'], '<ul><li>Rex</li></ul>'],
    [['hx-request', 'hx-history-restore-request'], '<ul><li>Rex</li></ul>']
  ]) {
    const answer = await app.inject({ url: '/pets', headers: Object.fromEntries(names.map(name => [name, 'true'])) })
    t.equal(answer.body, body)
    t.match(answer.headers.vary, /HX-Request, HX-Boosted/)
  }
})
