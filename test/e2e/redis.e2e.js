import t from 'tap'
import { start } from '../example/support.js'
import { startRedis, visitor } from './servers.js'

const env = await startRedis(t)

t.test('a form of several steps goes from one process to the other', async t => {
  const startWizard = () => start(t, process.execPath, ['test/e2e/wizard.js'], { env, ready: /^(http:\S+)\n/m })
  const [first, second] = (await Promise.all([startWizard(), startWizard()])).map(({ match }) => match[1])
  const visit = visitor()
  await visit(`${first}/visit/sign-in`, { user: 'kim' })
  await visit(`${second}/visit/step`, { day: '2027-03-01' })
  await visit(`${first}/visit/step`, { guests: '3' })

  const booked = await visit(`${second}/visit/book`, {})
  t.strictSame(JSON.parse(booked.body), { user: 'kim', guests: 3, day: '2027-03-01T00:00:00.000Z' })
  t.strictSame(
    JSON.parse((await visit(`${first}/visit/book`, {})).body),
    { user: 'kim' },
    'the form has ended for both'
  )
  t.equal((await visitor()(`${first}/visit/book`, {})).status, 400, 'someone else has no such session')
})
