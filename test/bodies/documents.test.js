import { deflateRawSync, deflateSync, brotliCompressSync, gzipSync } from 'node:zlib'
import fastifyCompress from '@fastify/compress'
import { Type } from '@sinclair/typebox'
import { parse } from 'csv-parse/sync'
import { fastifyRequest, isoDate, requestBody, requestPart, ResponseStatusError } from 'fastify-mvc'
import t from 'tap'
import { echo, form, formType, json, multipart, post, withMultipart } from '../arguments/echo.js'

const jsonType = 'application/json'
const Note = Type.Object({ text: Type.String() })
const note = { text: 'café ½' }
const csv = { mediaTypes: 'text/csv', readsText: true, read: message => parse(message.text(), { columns: true }) }

const utf16be = text => Buffer.from(text, 'utf16le').swap16()
/** Ways to save a text: its bytes, and the charset that the sender declares. */
const savings = {
  'UTF-8': [text => Buffer.from(text)],
  'UTF-8 with a BOM': [text => Buffer.from(`\ufeff${text}`)],
  'UTF-8 with a BOM, mislabelled': [text => Buffer.from(`\ufeff${text}`), 'ISO-8859-1'],
  'UTF-8 labelled as ASCII': [text => Buffer.from(text), 'US-ASCII'],
  'UTF-16LE with a BOM': [text => Buffer.from(`\ufeff${text}`, 'utf16le')],
  'UTF-16BE with a BOM': [text => utf16be(`\ufeff${text}`), 'utf-16'],
  'UTF-16LE': [text => Buffer.from(text, 'utf16le')],
  'UTF-16BE': [utf16be, 'UTF-16'],
  'ISO-8859-1': [text => Buffer.from(text, 'latin1'), '"ISO-8859-1"'],
  CRLF: [text => Buffer.from(text.replaceAll('\n', '\r\n')), 'utf8']
}
const compressions = [
  ['gzip', gzipSync],
  ['X-GZIP', gzipSync],
  ['br', brotliCompressSync],
  ['deflate', deflateSync],
  ['deflate', deflateRawSync],
  ['gzip, br', bytes => brotliCompressSync(gzipSync(bytes))],
  ['identity', bytes => bytes]
]
const documents = [
  [jsonType, `${JSON.stringify(note, null, 2)}\n`, Note, note],
  ['text/csv', `text\n${note.text}\n`, Type.Array(Note), [note]],
  ['text/plain', note.text, Type.String(), note.text],
  [formType, `text=${note.text}\n`, Note, note]
]

for (const [type, text, schema, expected] of documents) {
  t.test(`${type} gives the same value however it was saved`, async t => {
    const plugin = { messageConverters: [csv] }
    const asBody = await echo(t, { v: requestBody(schema) }, { plugin, mapping: { consumes: type } })
    const asPart = await echo(t, { v: requestPart(schema) }, { plugin, host: withMultipart() })
    for (const [name, [save, charset]] of Object.entries(savings)) {
      const label = charset ? `${type}; charset=${charset}` : type
      t.strictSame((await asBody(post(label, save(text)))).args, { v: expected }, name)
      for (const filename of type === formType ? [] : [undefined, 'saved']) {
        const { args } = await asPart(multipart([{ name: 'v', filename, type: label, value: save(text) }]))
        t.strictSame(args, { v: expected }, `${name}, as a ${filename ? 'file' : 'field'}`)
      }
    }
    for (const [coding, compress] of compressions) {
      const { args } = await asBody(post(type, compress(Buffer.from(text)), { 'content-encoding': coding }))
      t.strictSame(args, { v: expected }, coding)
    }
  })
}

t.test('a field is decoded by its declared charset, in a form and in a multipart body', async t => {
  const call = await echo(t, { v: Type.String() }, { host: withMultipart() })
  const cases = [
    ['windows-1252', '3580', '5€'],
    ['Shift_JIS', '926e907d', '地図'],
    ['koi8-r', 'cdc9d2', 'мир'],
    ['utf-8', '61efbfbd', 'a\ufffd']
  ]
  for (const [charset, hex, v] of cases) {
    t.strictSame((await call(post(`${formType};charset=${charset}`, `v=${hex.replace(/../g, '%$&')}`))).args, { v })
    const part = { name: 'v', type: `text/plain; charset=${charset}`, value: Buffer.from(hex, 'hex') }
    t.strictSame((await call(multipart([part]))).args, { v })
  }
  for (const request of [form('v=caf%E9'), multipart([{ name: 'v', value: Buffer.from('café', 'latin1') }])]) {
    t.match((await call(request)).problem, { status: 400, detail: /not valid UTF-8/ })
  }
  const unknown = [
    post(`${formType};charset=klingon`, 'v=a'),
    multipart([{ name: 'v', type: 'text/plain;charset=klingon', value: 'a' }])
  ]
  for (const request of unknown) t.match((await call(request)).problem, { status: 415, detail: /klingon/ })
  t.strictSame((await call(form('v=%EF%BB%BFa%0D%0A'))).args, { v: '\ufeffa\r\n' }, 'what is escaped is content')
})

t.test('a declared byte order is believed, whatever the first character', async t => {
  const call = await echo(t, { v: requestBody(Type.String()) })
  t.strictSame((await call(post('text/plain;charset=utf-16le', Buffer.from('一二', 'utf16le')))).args, { v: '一二' })
})

t.test('a body that cannot be read is refused with the cause', async t => {
  const call = await echo(t, { v: requestBody(Note) }, { host: withMultipart() })
  const text = JSON.stringify(note)
  const cases = [
    [post(jsonType, '{\n  "text": "a",\n}'), 400, /unexpected "}" at position 17 \(line 3, column 1\)/],
    [post(jsonType, '{"text": [1, 2,]}'), 400, /unexpected "]" at position 15/],
    [post(jsonType, '{"text": "a"'), 400, /unexpected end at position 12/],
    [post(jsonType, 'JSON at position 9'), 400, /unexpected "J" at position 0/],
    [post(jsonType, '{"__proto__": {}}'), 400, /prototype/],
    [post(jsonType, Buffer.from(text, 'latin1')), 400, /not valid UTF-8/],
    [post(`${jsonType};charset=shift_jis`, Buffer.from([0x22, 0x92])), 400, /not valid SHIFT_JIS/],
    [post(jsonType, gzipSync(text)), 400, /gzip data/],
    [post(jsonType, text, { 'content-encoding': 'gzip' }), 400, /not valid gzip/],
    [post(jsonType, Buffer.from([0xff, 0xfe, 0, 0, 0x31, 0, 0, 0])), 415, /utf-32le/],
    [post(`${jsonType};charset=klingon`, text), 415, /klingon/],
    [post(jsonType, text, { 'content-encoding': 'lzma' }), 415, /lzma/],
    [form(text), 415, /x-www-form-urlencoded.*application\/json/],
    [post('text/plain', text), 415, /text\/plain.*application\/json/],
    [post(undefined, Buffer.from(text)), 415, /Content-Type/],
    [multipart([{ name: 'text', value: 'a' }]), 415, /multipart\/form-data/]
  ]
  for (const [request, status, detail] of cases)
    t.match((await call(request)).problem, { status, detail }, detail.source)
})

t.test('JSON that is labelled as a form is never read as one', async t => {
  const handlers = [
    [{ filter: Type.Partial(Note) }],
    [{ v: requestBody(Type.Unknown()) }],
    [{ v: requestBody(Note) }, { consumes: [jsonType, formType] }]
  ]
  for (const [args, mapping] of handlers) {
    const call = await echo(t, args, { mapping })
    t.match((await call(form('{"text":"a"}'))).problem, { status: 415, detail: /x-www-form-urlencoded/ })
  }
})

t.test('JSON is known by any spelling of its type, and is never coerced', async t => {
  const Amount = Type.Union([Type.Number(), Type.Null()])
  const call = await echo(t, {
    v: requestBody(Type.Partial(Type.Object({ n: Amount, s: Type.String(), i: Type.Integer() })))
  })
  for (const type of ['application/merge-patch+json', 'Application/JSON;charset=UTF-8']) {
    for (const n of [0, null]) t.strictSame((await call(post(type, JSON.stringify({ n })))).args, { v: { n } })
  }
  const refused = {
    '{"s":null}': 'body /s must be text',
    '{"s":5}': 'body /s must be text',
    '{"n":"5"}': 'body /n must be a number or null',
    '{"n":1e999}': 'body /n must be a number',
    '{"i":77777777777777777777777}': 'body /i must be at most 9007199254740991',
    null: 'body must be an object'
  }
  for (const [text, error] of Object.entries(refused)) t.same((await call(post(jsonType, text))).errors, [error])
})

t.test('no bytes are no body', async t => {
  const none = await echo(t, {})
  for (const method of ['POST', 'DELETE']) t.equal((await none(post(jsonType, '', { method }))).status, 204)
  const optional = await echo(t, { v: requestBody(Type.Optional(Note)) }, { mapping: { consumes: jsonType } })
  for (const request of [post(), post(jsonType, ''), post(jsonType, gzipSync(''), { 'content-encoding': 'gzip' })]) {
    t.strictSame((await optional(request)).args, { v: undefined })
  }
  const required = await echo(t, { v: requestBody(Note) })
  t.same((await required(post(jsonType, ''))).errors, ['body is required'])
})

t.test('bytes and text can be of any type', async t => {
  const bytes = await echo(t, {
    id: Type.Integer(),
    v: requestBody(Type.Uint8Array({ minByteLength: 2, maxByteLength: 3 }))
  })
  const v = Buffer.from([0xe9, 0, 0xff])
  for (const type of ['image/png', jsonType, formType]) {
    t.strictSame((await bytes(post(type, v, { url: '/?id=1' }))).args, { id: 1, v }, type)
  }
  t.same((await bytes(post('image/png', 'a', { url: '/?id=1' }))).errors, ['body must have at least 2 bytes'])
  t.same((await bytes(post('image/png', 'abcd', { url: '/?id=1' }))).errors, ['body must have at most 3 bytes'])
  const text = await echo(t, { v: requestBody(Type.String()) })
  for (const type of ['application/sql', formType]) t.strictSame((await text(post(type, 'a=1+1'))).args, { v: 'a=1+1' })
  const anything = await echo(t, { v: requestBody(Type.Unknown()) })
  t.strictSame((await anything(post('image/png', v))).args, { v })
  t.strictSame((await anything(json([1]))).args, { v: [1] })
})

t.test("a converter's text is converted by the schema, and its complaints are the client's", async t => {
  const Row = Type.Object({ n: Type.Integer(), born: Type.Optional(isoDate()), tags: Type.Array(Type.String()) })
  const fail = error => ({ mediaTypes: `application/${error.name.toLowerCase()}`, read: () => Promise.reject(error) })
  const later = { mediaTypes: 'application/later', read: async ({ bytes }) => [{ n: bytes.length, tags: [] }] }
  const messageConverters = [csv, later, fail(new TypeError('bug')), fail(new ResponseStatusError(422))]
  const call = await echo(t, { rows: requestBody(Type.Array(Row)) }, { plugin: { messageConverters } })
  t.strictSame((await call(post('text/csv', 'n,born,tags,x\n1,,"a,b",y'))).args, { rows: [{ n: 1, tags: ['a', 'b'] }] })
  t.same((await call(post('text/csv', 'n,tags\n1,a\n"1,5",b'))).errors, ['body /1/n must be a whole number'])
  t.match((await call(post('text/csv', 'n\n"1'))).errors, [/Quote Not Closed/])
  t.strictSame((await call(post('application/later', 'ab'))).args, { rows: [{ n: 2, tags: [] }] })
  t.equal((await call(post('application/typeerror', 'a'))).status, 500)
  t.equal((await call(post('application/responsestatuserror', 'a'))).status, 422)
})

t.test('beside what the host has set up', async t => {
  const args = { v: requestBody(Note) }
  const parser = app =>
    app.addContentTypeParser('application/note', { parseAs: 'string' }, async (_, text) => ({ text }))
  const parsed = await echo(t, args, { host: { before: parser } })
  t.strictSame((await parsed(post('application/note', 'a'))).args, { v: { text: 'a' } }, 'its parser for another type')

  const catchAll = app => app.addContentTypeParser('*', (_request, _payload, done) => done(null, 'host'))
  const ours = await echo(t, args, { host: { before: catchAll } })
  t.strictSame(
    (await ours(post('application/x+json', '{"text":"a"}'))).args,
    { v: { text: 'a' } },
    'its catch-all parser'
  )

  const unwrap = app => app.addHook('preValidation', async request => void (request.body = request.body.data))
  const hooked = await echo(t, args, { host: { before: unwrap } })
  t.strictSame((await hooked(json({ data: note }))).args, { v: note }, 'a hook that replaces the body')

  const inflated = await echo(t, args, { host: { before: app => app.register(fastifyCompress) } })
  const zipped = post(jsonType, gzipSync(JSON.stringify(note)), { 'content-encoding': 'gzip' })
  t.strictSame((await inflated(zipped)).args, { v: note }, '@fastify/compress')
})

t.test('a handler that reads request.body hears of a bad one, and one that reads none does not', async t => {
  const reads = await echo(t, { request: fastifyRequest() })
  t.match((await reads(post(jsonType, '{'))).errors, [/not valid JSON/])
  t.equal((await reads(post(`${jsonType};charset=klingon`, '{}'))).status, 415)
  const ignores = await echo(t, {})
  t.equal((await ignores(post(jsonType, '{'))).status, 204)
})
