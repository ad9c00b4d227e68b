import { once } from 'node:events'
import { connect } from 'node:net'
import { setImmediate as tick, setTimeout as sleep } from 'node:timers/promises'
import { abortSignal, controller, Emitter, getMapping, session } from 'fastify-mvc'
import t from 'tap'
import { listen, open, send, until } from '../support/app.js'
import { jsonStore, sessions } from '../views/support.js'

async function serve(t, options) {
  const state = { arrived: 0, holding: 0 }
  const gate = new Promise(resolve => (state.letGo = resolve))
  const args = { session: session(), signal: abortSignal() }
  const adding = (path, wait, more) =>
    getMapping(path, { args, responseBody: true, ...more }, async ({ session, signal }) => {
      const { count = 0 } = session
      await wait(signal)
      return (session.count = count + 1)
    })
  const hold = () => (state.holding++, gate)
  const members = {
    add: adding('/add', () => tick()),
    held: adding('/held', hold),
    impatient: adding('/impatient', () => tick(), { timeout: 20 }),
    slow: adding('/slow', hold, { timeout: 200 }),
    left: adding('/left', signal => (state.holding++, once(signal, 'abort'))),
    fail: adding('/fail', () => Promise.reject(new Error('no'))),
    events: getMapping(
      '/events',
      { args, produces: 'text/event-stream' },
      ({ session }) => (session.count++, new Emitter())
    ),
    reading: getMapping('/reading', { responseBody: true, synchronizeOnSession: false }, hold),
    logout: getMapping('/logout', { args, responseBody: true }, ({ session }) => session.destroy()),
    forward: getMapping('/forward', () => 'forward:/add'),
    marked: getMapping('/marked', { args, responseBody: true }, ({ session }) => ({ mark: session.mark }))
  }
  const before = async app => {
    await sessions(options)(app)
    app.addHook('onRequest', async ({ query, session }) => {
      state.arrived++
      if (query.mark !== undefined) session.mark = query.mark
    })
    app.get('/host', async () => 'host')
    app.get('/host/held', async () => (await hold(), 'host'))
  }
  const app = await listen(
    t,
    { controllers: [controller('', members)], viewResolvers: [], synchronizeOnSession: true },
    { before }
  )
  const first = await send(app, { url: '/add', headers: { cookie: 'unrelated=1' } })
  const headers = { cookie: first.headers['set-cookie'][0].split(';')[0] }
  /** Starts a request, and waits until it has loaded its session. */
  const start = async url => {
    const { arrived } = state
    const request = open(app, { url, headers })
      .on('error', () => {})
      .end()
    await until(() => state.arrived > arrived)
    return request
  }
  return { app, state, start, headers, get: url => send(app, { url, headers }) }
}

const opaqueSigner = {
  sign: id => Buffer.from(id).toString('hex'),
  unsign: text => ({ valid: true, renew: false, value: Buffer.from(text, 'hex').toString() })
}

for (const [name, optionsOf] of Object.entries({
  'the memory store': () => ({}),
  'a JSON store': () => ({ store: jsonStore() }),
  'a cookie that hides the id': () => ({ store: jsonStore(), secret: opaqueSigner, rolling: false })
})) {
  t.test(`no update is lost with ${name}`, async t => {
    const { get } = await serve(t, optionsOf())
    const urls = Array.from({ length: 60 }, (_, index) => ['/add', '/forward', '/fail'][index % 3])
    const counts = (await Promise.all(urls.map(get))).filter(got => got.statusCode === 200).map(got => got.json())
    t.same(
      counts.sort((a, b) => a - b),
      Array.from({ length: 40 }, (_, index) => index + 2)
    )
  })
}

for (const [name, storeOf] of Object.entries({ 'the memory store': () => undefined, 'a JSON store': jsonStore })) {
  t.test(`a request that takes no turn and changes nothing undoes nothing, with ${name}`, async t => {
    for (const [reader, writer, count] of [
      ['/reading', '/add', '3'],
      ['/host/held', '/add', '3'],
      ['/host/held', '/logout', '1']
    ]) {
      const { state, get } = await serve(t, { store: storeOf() })
      const reading = get(reader)
      await until(() => state.holding === 1)
      await get(writer)
      state.letGo()
      await reading
      t.equal((await get('/add')).body, count, `${writer} during ${reader}`)
    }
    const { get } = await serve(t, { store: storeOf() })
    await Promise.all(Array.from({ length: 60 }, (_, index) => get(index % 2 ? '/add' : '/host')))
    t.equal((await get('/add')).body, '32')
  })
}

t.test('a request that takes no turn does not wait, renews the session, and saves its own changes', async t => {
  const store = jsonStore()
  const { state, get } = await serve(t, { store, cookie: { secure: false, maxAge: 60_000 } })
  const stored = () => JSON.parse([...store.texts.values()][0])
  const held = get('/held')
  await until(() => state.holding === 1)
  t.equal((await get('/host')).statusCode, 200)
  state.letGo()
  await held
  const { expires } = stored().cookie
  await until(async () => (await get('/host'), stored().cookie.expires > expires))
  await get('/host?mark=a')
  t.match(stored(), { count: 2, mark: 'a' })
})

t.test('other sessions do not wait; a request that times out or leaves while waiting saves no old copy', async t => {
  const { app, state, start, get } = await serve(t, { store: jsonStore() })
  const held = get('/held')
  await until(() => state.holding === 1)
  t.equal((await send(app, '/add')).body, '1')
  const timedOut = await get('/impatient')
  t.match(timedOut, { statusCode: 503, headers: { 'set-cookie': undefined } })
  ;(await start('/marked')).destroy()
  const last = get('/add')
  state.letGo()
  t.same([(await held).body, (await last).body], ['2', '3'])
})

t.test('a handler that outlives its response keeps the lock, and its update', async t => {
  const { state, start, get } = await serve(t, { store: jsonStore() })
  const leaving = await start('/left')
  await until(() => state.holding === 1)
  leaving.destroy()
  t.equal((await get('/add')).body, '3', 'after the client left')

  t.equal((await get('/slow')).statusCode, 503)
  const next = once(await start('/add'), 'response')
  state.letGo()
  t.equal((await (await next)[0].toArray()).join(''), String(state.holding + 3), 'after a timeout')
})

t.test('an open event stream does not hold the session', async t => {
  const { app, get, state } = await serve(t, { store: jsonStore() })
  const cookie = (await get('/add')).headers['set-cookie'][0].split(';')[0]
  const [stream] = await once(open(app, { url: '/events', headers: { cookie } }).end(), 'response')
  t.equal((await get('/add')).body, '4')
  stream.destroy()
  state.letGo()
  t.equal((await get('/add')).body, '5')
})

t.test("what the host's hook put in the session is kept, unless that would undo another request", async t => {
  const { app, state, start, get } = await serve(t, { store: jsonStore() })
  t.same([(await get('/marked?mark=a')).json(), (await get('/marked')).json()], [{ mark: 'a' }, { mark: 'a' }])
  const held = get('/held')
  await until(() => state.holding === 1)
  await start('/marked?mark=b')
  state.letGo()
  await held
  t.equal((await get('/add')).body, '3')
  t.match(app.logs, [{ msg: /before its lock was taken/ }])
})

t.test('a store that fails under the lock loses nothing', async t => {
  const store = jsonStore()
  const { get: read } = store
  let failures = []
  store.get = (id, done) => {
    const failure = failures.shift()
    return failure ? done(failure) : read(id, done)
  }
  const { get } = await serve(t, { store })
  failures = [undefined, new Error('down')]
  t.equal((await get('/add')).statusCode, 500)
  failures = [undefined, new Error('down')]
  t.equal((await get('/host')).statusCode, 500, 'as it renews the session')
  t.equal((await get('/add')).body, '2')
})

t.test('pipelined requests are both answered when the store gives the second its session first', async t => {
  const store = jsonStore()
  const { app, headers } = await serve(t, { store })
  const { get } = store
  store.get = (...first) => {
    store.get = (id, done) => {
      store.get = get
      get(id, (...found) => (done(...found), get(...first)))
    }
  }
  const socket = connect(app.server.address().port, '127.0.0.1')
  const request = `GET /add HTTP/1.1\r\nhost: a\r\ncookie: ${headers.cookie}\r\n`
  socket.write(`${request}\r\n${request}connection: close\r\n\r\n`)
  t.match(Buffer.concat(await socket.toArray()).toString(), /200 OK.*\r\n\r\n2HTTP.*\r\n\r\n3$/s)
})

t.test('a client that leaves while its session is being saved holds the lock until the store is done', async t => {
  const store = jsonStore()
  const { set } = store
  const held = []
  let isSlow = false
  store.set = (...save) => (isSlow ? held.push(save) : set(...save))
  const { start, get } = await serve(t, { store })
  isSlow = true
  const reader = await start('/marked')
  await until(() => held.length === 1)
  isSlow = false
  reader.destroy()
  const adding = get('/add')
  await Promise.race([adding, sleep(100)])
  set(...held[0])
  t.same([(await adding).body, (await get('/add')).body], ['2', '3'])
})
