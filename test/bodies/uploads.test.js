import { once } from 'node:events'
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs'
import { connect } from 'node:net'
import { tmpdir } from 'node:os'
import { basename, join } from 'node:path'
import { text } from 'node:stream/consumers'
import { Type } from '@sinclair/typebox'
import * as mvc from 'fastify-mvc'
import t from 'tap'
import {
  echo,
  json,
  multipart,
  multipartBody,
  multipartType,
  partHead,
  post,
  withMultipart
} from '../arguments/echo.js'
import { listen, open, send, until } from '../support/app.js'

const { multipartFile, multipartFiles, requestPart } = mvc
const folder = (process.env.TMPDIR = mkdtempSync(join(tmpdir(), 'uploads-')))
t.teardown(() => rmSync(folder, { recursive: true, force: true }))
const onDisk = () => readdirSync(folder, { recursive: true })
const isClean = t =>
  t.resolves(
    until(() => onDisk().length === 0),
    'no temporary file is left'
  )

function serve(t, options, handler, host, plugin) {
  const controllers = [mvc.restController('', { upload: mvc.postMapping('/', options, handler) })]
  return listen(t, { controllers, ...plugin }, { ...withMultipart(), ...host })
}
const upload = (app, parts) => {
  const { payload, ...request } = multipart(parts)
  return send(app, { ...request, body: payload })
}
const describe = async file => file && [file.filename, file.mimetype, file.size, await file.text()]
const file = (name, value = 'abc', filename = 'a.txt') => ({ name, value, filename, type: 'text/plain' })
const start = { method: 'POST', url: '/', headers: { 'content-type': multipartType } }

for (const attachFieldsToBody of [false, true, 'keyValues']) {
  t.test(`files, parts and fields in any order, with attachFieldsToBody: ${attachFieldsToBody}`, async t => {
    const args = {
      map: multipartFile(),
      photos: multipartFiles('photo'),
      extra: multipartFile({ optional: true }),
      meta: requestPart(Type.Object({ at: mvc.isoDate() })),
      count: Type.Integer()
    }
    const handler = async ({ map, photos, extra, meta, count }) => ({
      files: await Promise.all([map, ...photos.toSorted((a, b) => a.size - b.size)].map(describe)),
      rest: [extra === undefined, meta.at.getUTCFullYear(), count]
    })
    const app = await serve(t, { args }, handler, withMultipart({ attachFieldsToBody }))
    const big = 'x'.repeat(300_000)
    const parts = [
      file('map', 'ω', 'C:\\maps\\χάρτης.txt'),
      { name: 'count', value: '2' },
      file('photo', big),
      { name: 'meta', type: 'application/json', value: '{"at":"2026-03-01"}' },
      file('photo', 'b', '../../b.txt'),
      { name: 'extra', filename: '', type: 'application/octet-stream', value: '' }
    ]
    const files = [
      ['χάρτης.txt', 2, 'ω'],
      ['b.txt', 1, 'b'],
      ['a.txt', big.length, big]
    ].map(([name, ...rest]) =>
      attachFieldsToBody === 'keyValues' ? ['', 'application/octet-stream', ...rest] : [name, 'text/plain', ...rest]
    )
    for (const turn of parts.keys()) {
      const response = await upload(app, [...parts.slice(turn), ...parts.slice(0, turn)])
      t.equal(response.body, JSON.stringify({ files, rest: [true, 2026, 2] }))
    }
    await isClean(t)
  })
}

for (const uploadMemory of [0, 100])
  t.test(`what fetch sends, and each way to take the content, with uploadMemory: ${uploadMemory}`, async t => {
    const kept = join(t.testdir(), 'kept')
    const args = { doc: multipartFile(), meta: requestPart(Type.Object({ n: Type.Integer() })) }
    const app = await serve(
      t,
      { args },
      async ({ doc, meta }) => {
        ;(await doc.buffer()).fill(0) // which must change nothing
        await doc.transferTo(kept)
        return [doc.filename, meta, await text(doc.stream()), (await doc.buffer()).length]
      },
      {},
      { limits: { uploadMemory } }
    )
    for (const meta of ['{"n":1}', new Blob(['{"n":1}']), new Blob(['{"n":1}'], { type: 'application/json' })]) {
      const body = new FormData()
      body.set('doc', new File(['a\r\nb'], '地図 1.txt'))
      body.set('meta', meta)
      const response = await fetch(app.listeningOrigin, { method: 'POST', body })
      t.strictSame(await response.json(), ['地図 1.txt', { n: 1 }, 'a\r\nb', 4])
    }
    await isClean(t)
    t.equal(readFileSync(kept, 'utf8'), 'a\r\nb')
  })

for (const attachFieldsToBody of [false, true, 'keyValues']) {
  t.test(`files arrive under each spelling of a list, with attachFieldsToBody: ${attachFieldsToBody}`, async t => {
    const args = { docs: multipartFiles(), one: multipartFile({ optional: true }) }
    const call = await echo(t, args, { host: withMultipart({ attachFieldsToBody }) })
    const sendAs = (...names) => call(multipart(names.map((name, index) => file(name, 'x'.repeat(index + 1)))))
    const sizes = async (...names) => (await sendAs(...names)).args.docs.map(doc => doc.size)
    t.same(await sizes('docs[]', 'docs[]'), [1, 2])
    t.same(await sizes('docs[10]', 'docs[0]', 'docs[2]'), [2, 3, 1])
    t.same(await sizes('docs[0]', 'docs', 'docs[]', 'docs2', 'docs[a]', 'docs[0].scan'), [2, 3, 1])
    t.equal((await sendAs('docs', 'one[]')).args.one.size, 2)
    t.same((await sendAs('docs', 'one[0]', 'one[1]')).errors, ['part one must be sent only once'])
    t.same((await call(multipart([{ name: 'docs[]', value: 'a.txt' }]))).errors, [
      'part docs must be a file, with a file name'
    ])
  })
}

t.test('what is missing or wrong is refused by name', async t => {
  const args = {
    doc: multipartFile(),
    more: multipartFiles({ optional: true }),
    meta: requestPart(Type.Object({ n: Type.Integer() }))
  }
  const call = await echo(t, args, { host: withMultipart() })
  const meta = (value, type) => ({ name: 'meta', value, type })
  const cases = [
    [
      [file('doc', '', ''), meta('')],
      ['part doc is required', 'part meta is required']
    ],
    [
      [{ name: 'doc', value: 'a.txt' }, meta('{"n":"1"}')],
      ['part doc must be a file, with a file name', 'part meta /n must be a whole number']
    ],
    [
      [file('doc'), file('doc'), meta('{}'), meta('{}')],
      ['part doc must be sent only once', 'part meta must be sent only once']
    ],
    [
      [file('doc'), meta('{"n":1,}', 'application/json')],
      ['part meta is not valid JSON: unexpected "}" at position 7 (line 1, column 8)']
    ]
  ]
  for (const [parts, errors] of cases) t.same((await call(multipart(parts))).errors, errors)
  t.match((await call(multipart([file('doc', ''), meta('{"n":1}')]))).args, { doc: { size: 0 }, more: { length: 0 } })

  const whole = multipartBody([file('doc'), meta('{"n":1}')])
  const refusals = [
    [json({}), 415, /application\/json cannot carry 'doc'/],
    [multipart([file('doc'), meta('x', 'image/png')]), 415, /image\/png/],
    [multipart([{ ...file('doc', 'YWJj'), header: 'Content-Transfer-Encoding: base64' }]), 415, /base64/],
    [multipart([file('doc')], { 'content-encoding': 'gzip' }), 415, /gzip/],
    [post('multipart/form-data', whole), 400, /Boundary not found/],
    [post(multipartType, whole.subarray(0, whole.indexOf('abc') + 2)), 400, /malformed/],
    [post(multipartType, whole.subarray(0, -12)), 400, /malformed/]
  ]
  for (const [request, status, detail] of refusals) t.match((await call(request)).problem, { status, detail })
  await isClean(t)

  const without = await echo(t, { q: Type.String() })
  t.match((await without(multipart([{ name: 'q', value: 'a' }]))).problem, {
    status: 415,
    detail: /does not read multipart/
  })
})

for (const attachFieldsToBody of [false, true, 'keyValues']) {
  t.test(`a part is read by its own type and charset, with attachFieldsToBody: ${attachFieldsToBody}`, async t => {
    const host = withMultipart({ attachFieldsToBody })
    const call = await echo(t, { q: Type.Array(Type.String()) }, { host })
    const field = (charset, ...bytes) => ({ name: 'q', type: `text/plain; charset=${charset}`, value: bytes })
    const fields = [
      field('windows-1252', 0x80),
      field('koi8-r', 0xd0, 0xb0),
      { name: 'q', value: 'é' },
      field('shift_jis', 0x90, 0xe1),
      field('utf-16be', 0x03, 0xc9)
    ]
    t.same((await call(multipart(fields))).args, { q: ['€', 'п╟', 'é', '雪', 'ω'] })
    t.match((await call(multipart([field('x-none', 0x61)]))).problem, { status: 415, detail: /x-none/ })
    t.match((await call(multipart([field('shift_jis', 0x90)]))).problem, { status: 400, detail: /"q".*SHIFT_JIS/ })

    const callJson = await echo(t, { list: requestPart(Type.Array(Type.Integer())), text: requestPart() }, { host })
    const parts = Object.entries({ list: '[1,2]', text: '"5"' })
    const { args } = await callJson(
      multipart(parts.map(([name, value]) => ({ name, value, type: 'application/json' })))
    )
    t.strictSame({ ...args }, { list: [1, 2], text: '5' })

    if (attachFieldsToBody === 'keyValues') return
    const app = await serve(t, { args: { q: multipartFile() } }, ({ q }) => q.text(), host)
    t.equal((await upload(app, [{ ...field('koi8-r', 0xd0, 0xb0), filename: 'a.txt' }])).body, 'п╟')
  })
}

t.test('uploads are still read if the insides of the parser cannot be reached', async t => {
  const preValidation = async ({ raw }) => {
    const { pipe } = raw
    raw.pipe = busboy => {
      const { _parser } = busboy
      busboy._parser = undefined
      return Object.assign(pipe.call(raw, busboy), { _parser })
    }
  }
  const args = { q: Type.String(), doc: multipartFile(), meta: requestPart(Type.Object({ n: Type.Integer() })) }
  const app = await serve(t, { args, route: { preValidation } }, async ({ q, doc, meta }) => [
    q,
    await describe(doc),
    meta
  ])
  const withField = value =>
    upload(app, [{ name: 'q', value }, file('doc'), { name: 'meta', type: 'application/json', value: '{"n":1}' }])
  t.same((await withField('é')).json(), ['é', ['a.txt', 'text/plain', 3, 'abc'], { n: 1 }])
  t.match((await withField([0xe9])).json(), { status: 400, detail: /names no other charset/ })
  await isClean(t)
})

t.test('a field that the host has decoded is still refused if it lost bytes', async t => {
  const call = await echo(
    t,
    { q: Type.String() },
    { host: withMultipart({ attachFieldsToBody: true, limits: { fieldSize: 4 } }) }
  )
  t.match((await call(multipart([{ name: 'q', value: Buffer.from([0xe9]) }]))).problem, {
    status: 400,
    detail: /UTF-8/
  })
  t.match((await call(multipart([{ name: 'q', value: 'abcde' }]))).problem, { status: 413, detail: /fieldSize/ })
})

t.test('what the host has truncated without a sign is refused', async t => {
  const limits = { fieldSize: 2, fileSize: 2 }
  const host = withMultipart({ attachFieldsToBody: 'keyValues', throwFileSizeLimit: false, limits })
  const call = await echo(t, { q: Type.Optional(Type.String()), doc: multipartFile({ optional: true }) }, { host })
  t.match((await call(multipart([{ name: 'q', value: 'abc' }]))).problem, { status: 413, detail: /fieldSize/ })
  t.match((await call(multipart([file('doc')]))).problem, { status: 413, detail: /fileSize/ })
})

t.test('a handler that declares no part can read them itself', async t => {
  const app = await serve(t, { args: { request: mvc.fastifyRequest() } }, async ({ request }) => {
    const part = await request.file()
    return [part.mimetype, await text(part.file)]
  })
  t.same((await upload(app, [file('doc')])).json(), ['text/plain', 'abc'])
})

/** Sends everything before it reads anything, as Python's clients do. A reset would cost it the answer. */
async function sendThenRead(app, type, body) {
  const socket = connect(app.server.address().port, '127.0.0.1').pause()
  socket.write(
    `POST / HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\nContent-Type: ${type}\r\nContent-Length: ${body.length}\r\n\r\n`
  )
  await new Promise((resolve, reject) =>
    socket.on('error', reject).write(body, error => (error ? reject(error) : resolve()))
  )
  return text(socket)
}

t.test('a limit gives a 413 that reaches a client which is still sending', async t => {
  const args = { doc: multipartFiles({ optional: true }), meta: requestPart(Type.Optional(Type.String())) }
  const tail = file('doc', Buffer.alloc(16 << 20))
  const field = value => ({ name: 'q', value })
  const cases = [
    [{}, {}, [tail], 'limits.fileSize of @fastify/multipart'],
    [{ fileSize: 2, throwFileSizeLimit: false }, {}, [file('doc'), tail], 'limits.fileSize of'],
    [{ fieldSize: 2 }, {}, [field('abc'), tail], 'limits.fieldSize of'],
    [{ files: 1 }, {}, [file('doc'), tail], 'limits.files of'],
    [{ fields: 1 }, {}, [field('a'), field('b')], 'limits.fields of'],
    [{ parts: 2 }, {}, [field('a'), file('doc'), tail], 'limits.parts of'],
    [{}, { files: 1 }, [file('doc'), tail], '(limits.files)'],
    [{}, { bodySize: 3 }, [field('ab'), field('cd'), tail], '(limits.bodySize)'],
    [{}, { bodySize: 2 }, [file('meta')], '(limits.bodySize)']
  ]
  for (const [{ throwFileSizeLimit, ...host }, limits, parts, named] of cases) {
    const app = await serve(t, { args }, () => 'ran', withMultipart({ throwFileSizeLimit, limits: host }), { limits })
    const answer = await sendThenRead(app, multipartType, multipartBody(parts))
    t.match(answer, /^HTTP\/1.1 413/)
    t.match(answer, named)
    await isClean(t)
  }
  const app = await serve(t, { args: { body: mvc.requestBody(Type.String()) } }, () => 'ran')
  t.match(await sendThenRead(app, 'text/plain', tail.value), /^HTTP\/1.1 413.*limits.bodySize/s, 'any other body too')
})

t.test('a mapping can have upload limits of its own', async t => {
  const route = { config: { multipartOptions: { limits: { fileSize: 3 } } } }
  const app = await serve(
    t,
    { args: { doc: multipartFile() }, route },
    ({ doc }) => doc.size,
    withMultipart({ limits: { fileSize: 1 } })
  )
  t.equal((await upload(app, [file('doc', 'abc')])).body, '3')
  t.equal((await upload(app, [file('doc', 'abcd')])).statusCode, 413)
})

t.test('files stay in memory for as long as they fit there together', async t => {
  const handler = async ({ docs }) => [
    onDisk().filter(path => path !== basename(path)).length,
    ...(await Promise.all(docs.map(doc => doc.text())))
  ]
  const args = { docs: multipartFiles() }
  const app = await serve(t, { args }, handler, {}, { limits: { uploadMemory: 200_000 } })
  for (const [sizes, stored] of [
    [[200_000], 0],
    [[200_001], 1],
    [[150_000, 150_000, 50_000, 1, 0], 2]
  ]) {
    const texts = sizes.map((size, index) => Array.from({ length: size }, (_, at) => (at + index) % 7).join(''))
    const answer = await upload(
      app,
      texts.map(value => file('docs', value))
    )
    t.ok(answer.body === JSON.stringify([stored, ...texts]), `of ${sizes}, ${stored} go to disk`)
    await isClean(t)
  }

  process.env.TMPDIR = join(folder, 'absent')
  t.teardown(() => void (process.env.TMPDIR = folder))
  const usual = await serve(t, { args }, ({ docs }) => docs[0].size)
  t.equal((await upload(usual, [file('docs', Buffer.alloc(1 << 20))])).body, '1048576', 'so they need no disk')
  t.equal((await upload(app, [file('docs', Buffer.alloc(300_000))])).statusCode, 500, 'which is no fault of the client')
})

t.test('temporary files are removed', async t => {
  const args = { doc: multipartFile(), signal: mvc.abortSignal() }
  const serveFromDisk = (t, options, handler) => serve(t, options, handler, {}, { limits: { uploadMemory: 0 } })

  t.test('after the handler fails', async t => {
    const app = await serveFromDisk(t, { args }, () => Promise.reject(new Error('no')))
    t.equal((await upload(app, [file('doc')])).statusCode, 500)
    await isClean(t)
  })

  const halves = {
    'a file': `${partHead(file('doc'))}${'x'.repeat(1000)}`,
    'a field': `${partHead(file('doc'))}x\r\n${partHead({ name: 'q' })}x`
  }
  for (const [inside, sent] of Object.entries(halves)) {
    t.test(`when the client leaves inside ${inside}`, async t => {
      const app = await serveFromDisk(t, { args }, () => t.fail('the handler ran'))
      const request = open(app, start).on('error', () => {})
      request.write(sent)
      await until(() => onDisk().length === 2)
      request.destroy()
      await isClean(t)
    })

    t.test(`when time runs out inside ${inside}`, async t => {
      const app = await serveFromDisk(t, { args, timeout: 100 }, () => t.fail('the handler ran'))
      const request = open(app, { ...start, headers: { ...start.headers, connection: 'keep-alive' } }).on(
        'error',
        () => {}
      )
      request.write(sent)
      t.equal((await once(request, 'response'))[0].statusCode, 503)
      await isClean(t)
      request.destroy()
    })
  }

  t.test('only once a handler that the client has left is done with them', async t => {
    let request, content
    const app = await serveFromDisk(t, { args }, async ({ doc, signal }) => {
      request.destroy()
      await once(signal, 'abort')
      content = await doc.text()
    })
    request = open(app, start)
      .on('error', () => {})
      .end(multipartBody([file('doc')]))
    await until(() => content === 'abc')
    await isClean(t)
  })
})

t.test('a request stream', async t => {
  const args = { body: mvc.requestStream(), q: Type.Optional(Type.String()) }

  t.test('is the body of any type, unread and past the size limit', async t => {
    const before = async app => {
      await withMultipart().before(app)
      app.addContentTypeParser('text/host', { parseAs: 'string', bodyLimit: 100 }, async (_, body) => body)
      app.addContentTypeParser('text/parsed', { parseAs: 'string', bodyLimit: 100 }, async () => ({}))
    }
    const app = await serve(t, { args }, ({ body }) => text(body), { before, server: { bodyLimit: 4 } })
    const sendAs = type =>
      send(app, { method: 'POST', url: '/', body: '{q=not json', headers: { 'content-type': type } })
    for (const type of [
      'application/json',
      'application/x-www-form-urlencoded',
      'image/png',
      multipartType,
      'text/host'
    ]) {
      t.equal((await sendAs(type)).body, '{q=not json', type)
    }
    t.equal((await sendAs('text/parsed')).statusCode, 415, 'unless the host has made something else of it')
    t.equal((await send(app, { method: 'POST', url: '/' })).body, '')
  })

  t.test('reaches the handler as it arrives, and fails when the client leaves', async t => {
    const seen = []
    const app = await serve(t, { args }, async ({ body }) => {
      try {
        for await (const chunk of body) seen.push(String(chunk))
      } catch (error) {
        seen.push(error.code)
      }
    })
    const request = open(app, { ...start, headers: { 'content-type': 'text/plain' } }).on('error', () => {})
    request.write('first')
    await until(() => seen.length === 1)
    request.destroy()
    await until(() => seen.length === 2)
    t.same(seen, ['first', 'ECONNRESET'])
  })
})

t.test('a content encoding that changes nothing is taken, however it is written', async t => {
  const call = await echo(t, { note: Type.String() }, { host: withMultipart() })
  for (const encoding of ['identity', 'Identity', '']) {
    const { args } = await call(multipart([{ name: 'note', value: 'a' }], { 'content-encoding': encoding }))
    t.strictSame(args, { note: 'a' })
  }
})
