/* global document */
import { once } from 'node:events'
import { truncateSync } from 'node:fs'
import { createServer, request as httpRequest } from 'node:http'
import { join } from 'node:path'
import { pipeline } from 'node:stream'
import t from 'tap'
import { example, png, sharedShelter, staff, startExample } from '../example/support.js'
import { launch, newTab, press } from './support.js'

/** Serves an empty page, from whose origin a script can call the example. */
async function otherSite() {
  const server = createServer((_request, response) => response.setHeader('content-type', 'text/html').end('<p>Hello'))
  await once(server.listen(0, '127.0.0.1'), 'listening')
  t.teardown(() => server.close().closeAllConnections())
  return `http://127.0.0.1:${server.address().port}`
}

const [friend, stranger] = [await otherSite(), await otherSite()]
// With no database named, as after a plain `npm start`.
const { url } = await startExample(t, { CORS_ORIGIN: friend, DATABASE_URL: undefined })
const browser = await launch(t)

async function open(t, path, options) {
  const page = await newTab(t, browser, options)
  await page.goto(new URL(path, url).href)
  return page
}

const petsCalled = async name => (await fetch(`${url}/api/pets?q=${name}`)).json()

t.test('a bad form shows its errors, a good one is saved, and its message is shown once', async t => {
  const page = await open(t, '/')
  await press(page, 'Add a pet', 'link')
  await page.getByLabel('Species').selectOption('Dog')
  await page.getByLabel('Born').fill('2024-02-29')
  await page.getByLabel('Weight').fill('heavy')
  await page.getByLabel('Vaccinated').check()
  await press(page, 'Save')
  t.match(await page.locator('.error').allTextContents(), [/Give a name/, /Give a number/])
  t.equal(await page.getByLabel('Weight').inputValue(), 'heavy')

  await page.getByLabel('Name').fill('Zoë')
  await page.getByLabel('Weight').fill('7.5')
  await press(page, 'Save')
  t.equal(page.url(), `${url}/pets`)
  t.equal(await page.getByRole('status').textContent(), 'Zoë has moved in.')
  t.has(await petsCalled('Zoë'), [{ species: 'dog', born: '2024-02-29', weight: 7.5, vaccinated: true }])

  await page.reload()
  t.equal(await page.getByRole('status').count(), 0)
  t.equal(await page.getByRole('link', { name: 'Zoë' }).count(), 1)
})

t.test('the two buttons of one form lead to two places, and a form deletes', async t => {
  const page = await open(t, '/pets/new')
  for (const [name, button, path] of [
    ['Ada', 'Save and add another', '/pets/new'],
    ['Bea', 'Save', '/pets']
  ]) {
    t.equal(await page.getByLabel('Name').inputValue(), '')
    await page.getByLabel('Name').fill(name)
    await page.getByLabel('Species').selectOption('Rabbit')
    await press(page, button)
    t.strictSame([page.url(), await page.getByRole('status').textContent()], [url + path, `${name} has moved in.`])
  }

  await press(page, 'Ada', 'link')
  await press(page, 'Remove from the shelter')
  t.strictSame([page.url(), await page.getByRole('status').textContent()], [`${url}/pets`, 'Ada has moved out.'])
  t.strictSame([(await petsCalled('Ada')).length, (await petsCalled('Bea')).length], [0, 1])
})

t.test('a form whose session has ended comes back with its values, and can be sent again', async t => {
  const page = await open(t, '/pets/new')
  await page.getByLabel('Name').fill('Late')
  await page.getByLabel('Species').selectOption('Dog')
  await page.getByLabel('Notes').fill('A long story')
  for (const [button, before, notice] of [
    ['Save', 0, 'Late has moved in.'],
    ['Remove from the shelter', 1, 'Late has moved out.']
  ]) {
    await page.context().clearCookies()
    await press(page, button)
    t.match(await page.getByRole('alert').textContent(), 'That form had expired')
    t.equal((await petsCalled('Late')).length, before, 'nothing has changed')
    await press(page, button)
    t.equal(await page.getByRole('status').textContent(), notice)
    if (before === 1) break
    t.has(await petsCalled('Late'), [{ species: 'dog', notes: 'A long story' }])
    await press(page, 'Late', 'link')
  }
})

t.test('a second press on a slow line gets the success of the first', async t => {
  // The example does the work of each first press, and its answer never arrives.
  let posts = 0
  const line = createServer((request, response) => {
    const { method, headers } = request
    const isLost = method === 'POST' && ++posts % 2 === 1
    request.pipe(
      httpRequest(url + request.url, { method, headers }, answer =>
        isLost ? answer.resume() : pipeline(answer, response.writeHead(answer.statusCode, answer.headers), () => {})
      )
    )
  })
  await once(line.listen(0, '127.0.0.1'), 'listening')
  t.teardown(() => line.close().closeAllConnections())

  const page = await open(t, `http://127.0.0.1:${line.address().port}/pets/new`)
  async function pressTwice(name) {
    const twice = button => void (button.click(), setTimeout(() => button.click(), 1000))
    await Promise.all([page.waitForEvent('load'), page.getByRole('button', { name, exact: true }).evaluate(twice)])
    return page.getByRole('status').textContent()
  }
  await page.getByLabel('Name').fill('Twice')
  await page.getByLabel('Species').selectOption('Cat')
  t.equal(await pressTwice('Save'), 'Twice has moved in.')
  await press(page, 'Twice', 'link')
  t.equal(await pressTwice('Remove from the shelter'), 'Twice has moved out.')
  t.equal(posts, 4)
})

t.test('the list is paged and sorted, and another language keeps the search', async t => {
  const body = JSON.stringify(Array.from({ length: 22 }, (_, index) => ({ name: `Kit ${index + 10}`, species: 'cat' })))
  const headers = { ...staff, 'content-type': 'application/json' }
  const kits = await (await fetch(`${url}/api/pets/import`, { method: 'POST', headers, body })).json()
  t.teardown(() =>
    Promise.all(kits.map(({ id }) => fetch(`${url}/api/pets/${id}`, { method: 'DELETE', headers: staff })))
  )

  const page = await open(t, '/pets')
  const names = () => page.locator('tbody a').allTextContents()
  await page.getByRole('searchbox').fill('kit')
  await press(page, 'Search')
  t.equal((await names()).length, 20)
  await press(page, 'Name', 'link')
  await press(page, 'Name', 'link')
  await press(page, 'Next', 'link')
  t.strictSame(await names(), ['Kit 11', 'Kit 10'])
  await press(page, 'Deutsch', 'link')
  t.strictSame([await names(), await page.getByRole('searchbox').inputValue()], [['Kit 11', 'Kit 10'], 'kit'])
  t.match(await page.locator('.pager').innerText(), 'Seite 2 von 2')
})

t.test('hidden tabs hold no stream, so the site serves more than six', async t => {
  const context = await browser.newContext()
  t.teardown(() => context.close())
  // A headless browser takes every tab for visible.
  const setVisibility = (tab, value) =>
    tab.evaluate(value => {
      Object.defineProperty(document, 'visibilityState', { value, configurable: true })
      document.dispatchEvent(new Event('visibilitychange'))
    }, value)
  for (let count = 0; count < 7; count++) {
    const tab = await context.newPage()
    await tab.goto(`${url}/pets`)
    await tab.locator('#arrivals.live').waitFor()
    await setVisibility(tab, 'hidden')
  }
  const [first] = context.pages()
  t.equal(await first.locator('#arrivals.live').count(), 0)
  await setVisibility(first, 'visible')
  await t.resolves(first.locator('#arrivals.live').waitFor(), 'one that is shown again listens again')
})

t.test('a missing page, a bad id and a crash get the error page, in both languages', async t => {
  const freshShelter = await sharedShelter(t)
  const shelter = await freshShelter()
  await shelter.database.query('drop table photos')
  const broken = await (await example(t, shelter)).listen({ host: '127.0.0.1', port: 0 })

  for (const [target, status, ...headings] of [
    [`${url}/nowhere`, 404, 'There is no such page.', 'Diese Seite gibt es nicht.'],
    [`${url}/pets/999`, 404, 'That pet is not here.', 'Dieses Tier ist nicht bei uns.'],
    [`${url}/pets/999/photo`, 404, 'That pet is not here.', 'Dieses Tier ist nicht bei uns.'],
    [`${url}/docs/static/nope`, 404, 'There is no such page.', 'Diese Seite gibt es nicht.'],
    [`${url}/pets/one`, 400, 'That address or form is not right.', 'Die Adresse oder das Formular stimmt nicht.'],
    [`${broken}/pets/1`, 500, 'Something went wrong on our side.', 'Bei uns ist etwas schiefgegangen.']
  ]) {
    const page = await newTab(t, browser)
    const shown = async () => (await page.locator('main').innerText()).split(/\n+/)
    t.equal((await page.goto(target)).status(), status)
    t.strictSame(await shown(), [`Error ${status}`, headings[0], 'Back to our pets'])
    await press(page, 'Deutsch', 'link')
    t.strictSame(await shown(), [`Fehler ${status}`, headings[1], 'Zurück zu unseren Tieren'])
    await press(page, 'Zurück zu unseren Tieren', 'link')
    t.equal(new URL(page.url()).pathname, '/pets')
    t.equal(await page.evaluate(() => document.documentElement.lang), 'de', 'the choice is remembered')
    await page.close()
  }
})

t.test('a photo is uploaded and shown', async t => {
  const page = await open(t, '/pets/1')
  await press(page, 'Upload')
  t.match(await page.getByRole('alert').textContent(), 'Choose a PNG', 'with no file chosen')

  await page.getByLabel('Photo').setInputFiles({ name: 'big.png', mimeType: 'image/png', buffer: Buffer.alloc(12e6) })
  await press(page, 'Upload')
  t.match(await page.getByRole('alert').textContent(), 'larger than 5 MB')

  await page.getByLabel('Photo').setInputFiles({ name: 'σκύλος.png', mimeType: 'image/png', buffer: png })
  await press(page, 'Upload')
  t.equal(await page.getByRole('status').textContent(), 'Saved σκύλος.png.')

  for (const text of ['Just text', '']) {
    await page.getByLabel('Photo').setInputFiles({ name: 'a.png', mimeType: 'image/png', buffer: Buffer.from(text) })
    await press(page, 'Upload')
    t.match(await page.getByRole('alert').textContent(), 'Choose a PNG', `'${text}' is no picture`)
  }
  t.equal(await page.getByRole('img').evaluate(image => image.naturalWidth), 1, 'the photo has stayed')

  const huge = join(t.testdir({ 'huge.png': png }), 'huge.png')
  truncateSync(huge, 100e6)
  await page.getByLabel('Photo').setInputFiles(huge)
  await press(page, 'Upload')
  t.match(await page.locator('h1').textContent(), 'up to 5 MB')
})

t.test('an arrival reaches an open page, and a script in it is shown as text', async t => {
  const name = '<script>alert(1)</script><img src=x onerror=alert(2)>'
  const watcher = await open(t, '/pets')
  await watcher.locator('#arrivals.live').waitFor()

  const page = await open(t, '/pets/new')
  await page.getByLabel('Name').fill(name)
  await press(page, 'Save')
  t.equal(await page.getByLabel('Name').inputValue(), name, 'in the form')
  await page.getByLabel('Species').selectOption('Cat')
  await press(page, 'Save')
  t.equal(await page.getByRole('status').textContent(), `${name} has moved in.`, 'in the message')
  t.equal(await watcher.locator('#arrivals li').textContent(), name, 'in the feed')
  await press(page, name, 'link')
  t.equal(await page.locator('h1').textContent(), name, 'on its page')
  for (const tab of [page, watcher]) t.equal(await tab.locator('img').count(), 0)
})

t.test("the pages are in the browser's language until the user chooses another", async t => {
  const page = await open(t, '/pets', { locale: 'de-AT' })
  t.equal(await page.locator('h1').textContent(), 'Unsere Tiere')
  await press(page, 'English', 'link')
  await press(page, 'Add a pet', 'link')
  t.equal(await page.evaluate(() => document.documentElement.lang), 'en')
})

t.test('a script may call the API from the allowed origin, and from no other', async t => {
  async function callFrom(origin, name) {
    const page = await open(t, origin)
    const body = JSON.stringify({ name, species: 'cat' })
    const post = { method: 'POST', headers: { ...staff, 'content-type': 'application/json' }, body }
    return page.evaluate(
      ([target, requests]) => {
        const read = response => `${response.status} ${response.headers.get('location')}`
        return Promise.all(requests.map(options => fetch(target, options).then(read, error => error.name)))
      },
      [`${url}/api/pets`, [{}, post]]
    )
  }
  t.match(await callFrom(friend, 'Friend'), [/^200/, /^201 \/api\/pets\/\d+$/])
  t.strictSame(await callFrom(stranger, 'Stranger'), ['TypeError', 'TypeError'])
  t.strictSame(await petsCalled('Stranger'), [], 'the refused request did not run')
})

t.test('"Try it out" in Swagger UI calls the API', async t => {
  const page = await open(t, '/docs')
  async function tryOut(method, path, fillIn) {
    const operation = page.locator(`.opblock-${method}`, { has: page.locator(`[data-path="${path}"]`) })
    await operation.locator('.opblock-summary-control').click()
    await operation.getByRole('button', { name: 'Try it out' }).click()
    await fillIn?.(operation)
    await operation.getByRole('button', { name: 'Execute' }).click()
    const shown = operation.locator('.live-responses-table tbody')
    const status = await shown.locator('.response-col_status').textContent()
    return { status, body: JSON.parse(await shown.locator('.highlight-code code').textContent()) }
  }

  const shown = await tryOut('get', '/api/pets/{id}', operation => operation.getByPlaceholder('id').fill('2'))
  t.has(shown, { status: '200', body: { name: 'Mochi' } })
  const listed = await tryOut('get', '/api/pets')
  t.has(listed, { status: '200', body: [{ name: 'Biscuit' }] })

  await page.getByRole('button', { name: 'Authorize', exact: true }).click()
  await page.locator('.modal-ux input').fill('demo-token')
  await page.getByRole('button', { name: 'Apply credentials' }).click()
  await page.locator('.modal-ux .btn-done').click()
  t.has(await tryOut('post', '/api/pets'), { status: '201', body: { name: 'Pepper' } }, 'with the suggested body')
})

t.test('the inspector lists the mappings of both the API and the pages', async t => {
  const page = await open(t, '/inspector')
  for (const name of ['pets.search', 'pages.addAnother']) t.match(await page.locator('body').innerText(), name)
})
