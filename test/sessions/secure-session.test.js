import fastifySecureSession from '@fastify/secure-session'
import { Type } from '@sinclair/typebox'
import * as mvc from 'fastify-mvc'
import t from 'tap'
import { build } from '../support/app.js'
import { echo, visitor } from '../views/support.js'

const { getMapping, postMapping } = mvc
const before = app => app.register(fastifySecureSession, { key: Buffer.alloc(32, 1), cookie: { path: '/' } })
const session = mvc.session()

const wizard = mvc.controller(
  '/trip',
  { sessionAttributes: ['trip'] },
  {
    show: getMapping('', () => 'step'),
    step: postMapping('', { args: { trip: mvc.modelAttribute(Type.Object({ from: mvc.isoDate() })) } }, () => 'step'),
    finish: postMapping('/finish', { args: { status: mvc.sessionStatus() } }, ({ status }) => {
      status.setComplete()
      return 'redirect:/page'
    })
  }
)
const flashArgs = { note: Type.String(), end: Type.Boolean({ default: false }), redirect: mvc.redirectAttributes() }
const pages = mvc.controller('', {
  page: getMapping('/page', () => 'page'),
  flash: postMapping('/flash', { args: { ...flashArgs, session } }, ({ note, end, redirect, session }) => {
    if (end) session.delete()
    redirect.flash('note', note)
    return 'redirect:/page'
  })
})
const api = mvc.restController('/api', {
  data: getMapping('/data', { args: { session } }, ({ session }) => session.data()),
  login: getMapping('/login', { args: { session } }, ({ session }) => session.set('user', 'Ann')),
  user: getMapping('/user', { args: { user: mvc.sessionAttribute(Type.String()) } }, args => args),
  trip: getMapping('/trip', { args: { trip: mvc.sessionAttribute() } }, args => args)
})
const serve = async t =>
  visitor(await build(t, { controllers: [wizard, pages, api], viewResolvers: [echo] }, { before }))

t.test('a flash is seen once, and leaves nothing behind', async t => {
  const visit = await serve(t)
  t.equal((await visit('/flash', 'note=Saved')).statusCode, 302)
  t.same([(await visit('/page')).json().model, (await visit('/page')).json().model], [{ note: 'Saved' }, {}])
  t.same((await visit('/api/data')).json(), {})
})

t.test('a form of several steps, and attributes', async t => {
  const visit = await serve(t)
  t.equal((await visit('/trip')).headers['set-cookie'], undefined, 'a page alone starts no session')
  t.equal((await visit('/api/user')).statusCode, 400)
  await visit('/api/login')
  await visit('/trip', 'from=2026-03-01')
  t.same((await visit('/api/user')).json(), { user: 'Ann' })
  t.same((await visit('/api/trip')).json(), { trip: { from: '2026-03-01' } })
  t.same((await visit('/trip')).json().model, { trip: { from: '2026-03-01' } })
  await visit('/trip/finish', '')
  t.same((await visit('/api/data')).json(), { user: 'Ann' })
})

t.test('what the cookie would lose is an error', async t => {
  const visit = await serve(t)
  const failure = { status: 500, code: 'FST_MVC_SESSION_FAILED' }
  await visit('/api/login')
  t.match((await visit('/flash', `note=${'x'.repeat(3000)}`)).json(), failure, 'more than a browser keeps')
  t.same((await visit('/api/data')).json(), { user: 'Ann' })
  t.match((await visit('/flash', 'note=Bye&end=true')).json(), failure, 'a flash in a deleted session')
})

t.test('a lock stops start-up', async t => {
  await t.rejects(build(t, { controllers: [api], synchronizeOnSession: true }, { before }), {
    code: 'FST_MVC_MISSING_PLUGIN',
    message: /synchronizeOnSession needs @fastify\/session.*cannot be locked/
  })
})
