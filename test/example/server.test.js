import { once } from 'node:events'
import { connect } from 'node:net'
import t from 'tap'
import { startExample } from './support.js'

for (const signal of ['SIGINT', 'SIGTERM']) {
  t.test(`${signal} ends open event streams, and then the process`, { skip: process.platform === 'win32' }, async t => {
    const { url, child, ended, output } = await startExample(t)
    t.match(url, /^http:\/\/127\.0\.0\.1:\d+$/)
    if (signal === 'SIGINT') await once(connect(new URL(url).port, '127.0.0.1').resume(), 'connect') // as a browser does
    const feed = await fetch(`${url}/api/pets/arrivals`)
    child.kill(signal)
    await t.resolves(feed.text(), 'the stream ends, and is not cut off')
    t.strictSame(await ended, [0, null])
    t.notMatch(output(), /"level"|warning/i, 'nothing was warned of')
  })
}

t.test('settings come from the environment, and a wrong one is named', async t => {
  const { url, output } = await startExample(t, { API_TOKEN: 's3cret', NODE_ENV: 'production' })
  t.equal((await fetch(`${url}/inspector`)).status, 404)
  t.equal((await fetch(`${url}/api/adoptions`, { headers: { authorization: 'Bearer s3cret' } })).status, 200)
  t.notMatch(output(), 's3cret')
  await t.rejects(startExample(t, { PORT: new URL(url).port }), /ended with 1: Port \d+ is in use; set PORT/)
  await t.rejects(startExample(t, { PORT: 'eighty' }), /ended with 1: PORT must be a number/)
  await t.rejects(startExample(t, { DATABASE_URL: 'pets' }), /ended with 1: DATABASE_URL must begin with postgres:/)
})
