import fastifyHelmet from '@fastify/helmet'
import { getMapping, putMapping, restController } from 'fastify-mvc'
import inspector from 'fastify-mvc/inspector'
import t from 'tap'
import { listen } from '../support/app.js'
import { launch, newTab, press } from './support.js'

const text = `"'></textarea><img src=x onerror=alert(1)>`
let calls = 0
const run = () => void calls++
const pets = restController(
  '/pets',
  { name: 'pets' },
  {
    list: getMapping('', { name: text }, run),
    show: getMapping('/{id}', run),
    csv: getMapping('/{id}', { produces: 'text/csv' }, run),
    replace: putMapping('/{id}', run)
  }
)
const app = await listen(
  t,
  { controllers: [pets], interceptors: [{ name: 'audit', preHandle: run }] },
  { before: app => app.register(fastifyHelmet), after: app => app.register(inspector, { prefix: '/dev/inspector' }) }
)
const browser = await launch(t)

/** Anything that Helmet's policy blocks, or that comes from elsewhere, fails the test. */
async function open(t, path, options) {
  const page = await newTab(t, browser, options)
  page.on('console', message => message.type() === 'error' && t.fail(message.text()))
  page.on('request', request => request.url().startsWith(app.listeningOrigin + path) || t.fail(request.url()))
  const response = await page.goto(app.listeningOrigin + path)
  t.match(response.headers()['content-security-policy'], "script-src 'self'")
  return page
}

for (const path of ['/dev/inspector', '/dev/inspector/']) {
  t.test(`the filter narrows the list as one types, at ${path}`, async t => {
    const page = await open(t, path)
    const rows = page.locator('tbody tr:visible')
    t.equal(await page.locator('main').evaluate(main => main.computedStyleMap().get('display').value), 'grid')
    t.equal(await rows.count(), 4)
    await page.getByLabel('Filter').pressSequentially('get CSV')
    t.match(await rows.allInnerTexts(), [/produces text\/csv/])
    t.equal(await page.locator('#count').textContent(), '1 of 4')
    await page.getByLabel('URL').fill('/pets')
    await press(page, 'Explain')
    t.equal(await rows.count(), 1, 'and stays after a request is tried')
  })
}

t.test('a request is explained, also without scripts, and nothing runs', async t => {
  const page = await open(t, '/dev/inspector', { javaScriptEnabled: false })
  await page.getByLabel('URL').fill('/pets/7')
  await page.getByLabel('Headers').fill('Accept: text/csv')
  await press(page, 'Explain')
  t.match(await page.getByRole('status').innerText(), /pets\.csv\s+id = 7/)
  const losers = (await page.locator('#candidates li').allInnerTexts()).sort()
  t.match(losers, [/pets\.show[^]*ranks higher by produces/, /pets\.replace[^]*method: PUT/])
  t.ok((await page.locator('#stages li').allInnerTexts()).includes('preHandle of audit'))

  await page.getByLabel('Method').fill('DELETE')
  await press(page, 'Explain')
  t.match(await page.getByRole('status').innerText(), '405')
  t.equal(calls, 0)
})

t.test('all text stays text', async t => {
  const page = await open(t, '/dev/inspector')
  await page.getByLabel('URL').fill(`/pets/${encodeURIComponent(text)}`)
  await page.getByLabel('Headers').fill(`\nX-Note: ${text}`)
  await page.getByLabel('Filter').fill(text)
  await press(page, 'Explain')
  t.match(await page.getByRole('status').innerText(), text)
  t.match(await page.locator('tbody tr:visible').innerText(), text)
  t.equal(await page.getByLabel('Headers').inputValue(), `\nX-Note: ${text}`)
  t.equal(await page.locator('img').count(), 0)
})
