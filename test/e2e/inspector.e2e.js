import fastifyHelmet from '@fastify/helmet'
import { getMapping, putMapping, restController } from 'fastify-mvc'
import inspector from 'fastify-mvc/inspector'
import t from 'tap'
import { listen, until } from '../support/app.js'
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

t.test('on a phone every column is on the screen, and the keyboard alone tries a request', async t => {
  const page = await open(t, '/dev/inspector', { viewport: { width: 390, height: 700 } })
  const edges = await page
    .locator('td:visible')
    .evaluateAll(cells => cells.map(one => one.getBoundingClientRect().right))
  t.ok(edges.length >= 16 && edges.every(edge => edge <= 390))
  for (const selector of ['html', '#list'])
    t.ok(
      await page.locator(selector).evaluate(one => one.scrollWidth <= one.clientWidth),
      `${selector} does not scroll`
    )

  const keys = async (...names) => {
    for (const name of names) await page.keyboard.press(name)
  }
  const submit = () => Promise.all([page.waitForEvent('load'), keys('Enter')])
  await keys('Tab', 'Enter')
  await page.keyboard.type('/pets/7')
  await keys('Tab')
  await page.keyboard.type('X Name: a')
  await keys('Tab', 'Tab')
  await submit()
  t.match(await page.locator('[role=alert]:focus').innerText(), /^'X Name' is an invalid header name\. Use letters/)

  await keys('Shift+Tab', 'Shift+Tab', 'Shift+Tab', 'ControlOrMeta+a')
  await page.keyboard.type('Accept: text/csv')
  await keys('Tab', 'Tab')
  await submit()
  const answer = page.locator('[role=status]:focus')
  t.match(await answer.innerText(), 'pets.csv')
  t.ok((await answer.boundingBox()).y < 700, 'the answer has been scrolled to')

  await page.getByLabel('Filter').fill('csv')
  t.equal(await page.locator('tbody tr:visible').count(), 1)
})

t.test('a table that is wider than its place scrolls by keyboard', async t => {
  const page = await open(t, '/dev/inspector', { viewport: { width: 800, height: 700 } })
  await page.locator('table').evaluate(table => (table.style.width = '2000px'))
  await page.getByLabel('Filter').press('Tab')
  await page.keyboard.press('ArrowRight')
  await t.resolves(until(() => page.locator('#list').evaluate(list => list.scrollLeft > 0)))
})
