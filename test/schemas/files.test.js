import { Type } from '@sinclair/typebox'
import { toStandardJsonSchema } from '@valibot/to-json-schema'
import { type } from 'arktype'
import {
  bindingResult,
  modelAttribute,
  modelAttributeMethod,
  postMapping,
  requestBody,
  requestPart,
  restController
} from 'fastify-mvc'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import { echo, form, multipart, post, withMultipart } from '../arguments/echo.js'
import { build } from '../support/app.js'

t.test('a schema for a File or a Blob takes an upload', async t => {
  const schemas = [
    ...[File, Blob].map(kind =>
      z.object({
        photo: z
          .instanceof(kind)
          .refine(file => file.size > 0)
          .optional()
      })
    ),
    ...[v.blob(), v.instance(File)].map(file => v.object({ photo: v.optional(file) }))
  ]
  for (const schema of schemas) {
    const call = await echo(t, { pet: modelAttribute(schema) }, { host: withMultipart() })
    const { args } = await call(multipart([{ name: 'photo', filename: 'a.txt', value: 'hi' }]))
    t.equal(await args.pet.photo.text(), 'hi')
  }
})

const upload = size => multipart([{ name: 'photo', filename: 'a.png', value: 'x'.repeat(size) }])

t.test('in a union of a file and text, each keeps to its own length', async t => {
  const Photo = Type.Unsafe({ type: 'string', format: 'binary', maxByteLength: 2000 })
  for (const schema of [
    Type.Object({ photo: Type.Union([Photo, Type.String({ maxLength: 200 })]) }),
    z.object({ photo: z.string().max(200).or(z.file().max(2000)) })
  ]) {
    const call = await echo(t, { pet: modelAttribute(schema) }, { host: withMultipart() })
    t.equal((await call(upload(1000))).args?.pet.photo.size, 1000)
    t.strictSame((await call(upload(2001))).errors, ['form photo must have at most 2000 bytes'])
    t.equal((await call(form('photo=a.png'))).args?.pet.photo, 'a.png')
    t.strictSame((await call(form(`photo=${'x'.repeat(201)}`))).errors, ['form photo must have at most 200 characters'])
  }
})

t.test('an edit form with no new file keeps the one that its entity has', async t => {
  const named = photo => Type.Object({ name: Type.String(), photo })
  const [bytes, file] = [Buffer.from('old'), new File(['old'], 'old.png')]
  for (const [schema, photo] of [
    [named(Type.Uint8Array()), bytes],
    [named(Type.Unsafe({ type: 'string', format: 'binary' })), { filename: 'old.png', size: 3 }],
    [named(Type.Array(Type.Uint8Array(), { minItems: 1 })), [bytes]],
    [named(Type.Object({ front: Type.Uint8Array() })), { front: bytes }],
    [z.object({ name: z.string(), photo: z.file() }), file],
    [v.object({ name: v.string(), photo: v.file() }), file],
    [v.object({ name: v.string(), photo: v.lazy(() => v.file()) }), file],
    [type({ name: 'string', photo: 'File' }), file]
  ]) {
    let saved
    const pet = modelAttributeMethod(() => ({ name: 'Rex', photo }))
    const save = postMapping('/', { args: { pet: modelAttribute(schema) } }, ({ pet }) => void (saved = pet))
    const app = await build(t, { controllers: [restController('', { pet, save })] }, withMultipart())
    const blank = multipart([
      { name: 'name', value: 'Max' },
      { name: 'photo', filename: '', value: '' }
    ])
    for (const request of [
      blank,
      form('name=Max'),
      ...(Array.isArray(photo) || photo.front ? [] : [form('name=Max&photo=')])
    ]) {
      saved = undefined
      await app.inject(request)
      t.equal(saved?.name, 'Max')
      t.equal(saved?.photo, photo)
    }
  }
})

t.test('without @fastify/multipart, a plain string of the format binary is text', async t => {
  for (const data of [Type.String({ format: 'binary' }), Type.Optional(Type.String({ format: 'binary' }))]) {
    const call = await echo(t, { given: Type.Object({ data }) })
    t.strictSame((await call(form('data=abc'))).args.given, { data: 'abc' })
  }
  for (const data of [Type.Uint8Array(), Type.Unsafe({ type: 'string', format: 'binary' })]) {
    await t.rejects(echo(t, { given: Type.Object({ data }) }), /@fastify\/multipart/, 'a file still asks for it')
  }
})

t.test('a list of files or texts keeps both, and a file or a list of files takes either', async t => {
  const schema = z.object({
    photos: z.array(z.union([z.url(), z.file()])),
    scans: z.union([z.file(), z.array(z.file())])
  })
  const call = await echo(t, { pet: modelAttribute(schema) }, { host: withMultipart() })
  const file = name => ({ name, value: 'bytes', filename: 'a.png' })
  const kept = { name: 'photos', value: 'https://example.com/a.png' }
  const { pet } = (await call(multipart([kept, file('photos'), file('scans'), file('scans')]))).args
  t.match(pet, { photos: [kept.value, File], scans: [File, File] })
  t.type((await call(multipart([kept, file('scans')]))).args.pet.scans, File)
})

/** Gives a function from the parts of an edit form to what the handler gets, or to the names of the bad fields. */
async function editor(t, schema, entity, more) {
  let saved
  const pet = modelAttributeMethod(() => entity)
  const save = postMapping('/', { args: { pet: modelAttribute(schema), ...more } }, ({ pet }) => void (saved = pet))
  const app = await build(t, { controllers: [restController('', { pet, save })] }, withMultipart())
  return async (...parts) => {
    const response = await app.inject(multipart(parts))
    return response.statusCode === 400 ? response.json().errors.map(({ name }) => name) : saved
  }
}

const Binary = Type.Unsafe({ type: 'string', format: 'binary' })
const noFile = name => ({ name, filename: '', value: '' })
const newFile = (name, label = 'image/png') => ({ name, filename: 'new.png', type: label, value: 'new' })

t.test('the file stays in whatever form the entity holds it, and no check or transform sees it', async t => {
  const refuse = () => t.fail('a transform ran on the old file')
  const valibotPhoto = v.pipe(v.file(), v.mimeType(['image/png']), v.transform(refuse))
  const schemas = [
    ...[
      Type.Union([Binary, Type.String({ format: 'uri' })]),
      { oneOf: [Binary, { type: 'string', format: 'uri' }] },
      Type.Uint8Array(),
      Type.Transform(Binary).Decode(refuse).Encode(String)
    ].map(photo => ({ type: 'object', properties: { name: Type.String(), photo }, required: ['photo'] })),
    z.object({ name: z.string(), photo: z.file().mime('image/png').transform(refuse) }),
    z.object({ name: z.string(), photo: z.file().or(z.url()).optional() }),
    v.object({ name: v.string(), photo: valibotPhoto }),
    toStandardJsonSchema(v.object({ name: v.string(), photo: v.optional(valibotPhoto) }))
  ]
  for (const schema of schemas) {
    for (const photo of ['uploads/old.png', Buffer.from('old'), { url: 'old.png' }, new File(['old'], 'old.txt')]) {
      const edit = await editor(t, schema, { name: 'Rex', photo })
      const saved = await edit({ name: 'name', value: 'Max' }, noFile('photo'))
      t.ok(saved.name === 'Max' && saved.photo === photo)
    }
  }
})

t.test("beside a file that stays, an object's own checks still run, and a new file is checked", async t => {
  const isFree = ({ name, photo }) => name !== photo
  for (const schema of [
    z.object({ name: z.string(), photo: z.file().mime('image/png') }).refine(isFree, { path: ['name'] }),
    v.pipe(
      v.object({ name: v.string(), photo: v.pipe(v.file(), v.mimeType(['image/png'])) }),
      v.forward(v.check(isFree), ['name'])
    )
  ]) {
    const edit = await editor(t, schema, { name: 'Rex', photo: 'old.png' })
    t.strictSame(await edit({ name: 'name', value: 'old.png' }), ['name'])
    t.strictSame(await edit(newFile('photo', 'text/csv')), ['photo'])
    t.type((await edit(newFile('photo'))).photo, File)
  }
})

t.test('a row with no new file keeps that of the row at its index', async t => {
  const rows = [
    { caption: 'a', photo: 'a.png' },
    { caption: 'b', photo: { url: 'b.png' } }
  ]
  const row = (at, photo = noFile) => [{ name: `rows[${at}].caption`, value: `new ${at}` }, photo(`rows[${at}].photo`)]
  for (const schema of [
    Type.Object({ rows: Type.Array(Type.Object({ caption: Type.String(), photo: Binary })) }),
    z.object({ rows: z.array(z.object({ caption: z.string(), photo: z.file() })) }),
    v.object({ rows: v.array(v.object({ caption: v.string(), photo: v.file() })) })
  ]) {
    const edit = await editor(t, schema, { rows })
    t.strictSame(await edit(...row(0), ...row(1)), { rows: rows.map((old, at) => ({ ...old, caption: `new ${at}` })) })
    t.match(await edit(...row(0, newFile), ...row(1)), { rows: [{ photo: { size: 3 } }, { photo: rows[1].photo }] })
    t.equal((await edit({ name: 'other', value: '' })).rows, rows, 'a list that is not sent stays')
    t.strictSame(await edit(...row(0), ...row(1), ...row(2)), ['rows[2].photo'], 'a new row needs its own')
    t.strictSame(await edit(...row(0)), ['rows[0].photo'], 'so do the rows of a shorter list')
  }
})

t.test('a file stays in a form so large that its validation may be stopped early', async t => {
  const list = z.array(z.int())
  const edit = await editor(t, z.object({ a: list, b: list, c: list, photo: z.file() }), { photo: 'old.png' })
  const saved = await edit(...['a', 'b', 'c'].map(name => ({ name, value: Array(9000).fill(1).join() })))
  t.equal(saved.photo, 'old.png')
})

t.test('kept files are distinct, and a row that is sent takes no optional file of another', async t => {
  const schema = Type.Object({
    photos: Type.Array(Type.Uint8Array(), { uniqueItems: true }),
    rows: Type.Array(Type.Object({ id: Type.Integer(), scan: Type.Optional(Type.Uint8Array()) }))
  })
  const photos = ['/a.png', '/b.png']
  const edit = await editor(t, schema, { photos, rows: [{ id: 1, scan: '/c.png' }] })
  t.strictSame(await edit({ name: 'rows[0].id', value: '2' }), { photos, rows: [{ id: 2 }] })
})

t.test('a form with errors has the old files too', async t => {
  for (const schema of [
    Type.Object({
      age: Type.Integer(),
      rows: Type.Array(Type.Object({ caption: Type.String(), photo: Type.Uint8Array() }))
    }),
    z.object({ age: z.int(), rows: z.array(z.object({ caption: z.string(), photo: z.file() })) })
  ]) {
    const photo = { url: 'a.png' }
    const edit = await editor(t, schema, { age: 1, rows: [{ caption: 'old', photo }] }, { form: bindingResult() })
    const saved = await edit({ name: 'age', value: 'x' }, { name: 'rows[0].caption', value: 'new' })
    t.strictSame(saved, { age: 1, rows: [{ caption: 'new', photo }] })
  }
})

t.test("a library's file schema checks a part or a body", async t => {
  const csv = { name: 'data', filename: 'a.csv', type: 'text/csv', value: 'a,b' }
  for (const schema of [z.file().mime('text/csv'), v.pipe(v.file(), v.mimeType(['text/csv']))]) {
    for (const [argument, good, bad, name] of [
      [requestPart, multipart([csv]), multipart([newFile('data')]), 'a.csv'],
      [requestBody, post('text/csv', 'a,b'), post('image/png', 'new'), '']
    ]) {
      const call = await echo(t, { data: argument(schema) }, { host: withMultipart(), plugin: { edition: 2 } })
      const { data } = (await call(good)).args
      t.strictSame([data.name, data.type, await data.text()], [name, 'text/csv', 'a,b'])
      t.match((await call(bad)).errors, [/text\/csv/])
      const released = await echo(t, { data: argument(schema) }, { host: withMultipart() })
      t.strictSame((await released(good)).args.data, Buffer.from('a,b'), 'without the edition it gives the bytes')
      t.equal((await released(bad)).status, 400)
    }
  }
  const read = async schema =>
    (await echo(t, { data: requestPart(schema) }, { host: withMultipart() }))(multipart([csv]))
  t.strictSame((await read(z.file().refine(() => false, 'is refused'))).errors, ['part data is refused'])
  t.equal((await read(z.file().transform(file => file.text()))).args.data, 'a,b')
  const bytes = z.instanceof(Buffer).meta({ type: 'string', format: 'binary' })
  t.strictSame((await read(bytes)).args.data, Buffer.from('a,b'), 'a schema of bytes gets no File')
})

t.test('in a union, a part or a body is a file unless it was sent as what another branch takes', async t => {
  const bytes = Buffer.alloc(300, 0xff)
  const part = more => multipart([{ name: 'data', ...more }])
  for (const schema of [
    z.union([z.file(), z.string().max(200)]),
    Type.Union([Type.Uint8Array(), Type.String({ maxLength: 200 })])
  ]) {
    const call = await echo(t, { data: requestPart(schema) }, { host: withMultipart() })
    t.strictSame((await call(part({ filename: 'a.txt', type: 'text/plain', value: bytes }))).args?.data, bytes)
    t.equal((await call(part({ value: 'text' }))).args?.data, 'text')
    t.match((await call(part({ value: 'x'.repeat(300) }))).errors, ['part data must have at most 200 characters'])
    const send = await echo(t, { data: requestBody(schema) })
    t.equal((await send(post('text/plain', 'x'.repeat(300)))).status, 400)
    t.strictSame((await send(post('image/png', bytes))).args?.data, bytes)
    t.equal((await send(post('text/plain', 'text'))).args?.data, 'text')
  }
  const row = await echo(t, { data: requestBody(Type.Union([Type.Uint8Array(), Type.Object({ id: Type.Integer() })])) })
  for (const text of ['"text"', '{"id":"x"}', '5']) t.equal((await row(post('application/json', text))).status, 400)
  t.strictSame((await row(post('application/json', '{"id":1}'))).args.data, { id: 1 })
  const either = requestPart(z.file().or(z.object({ id: z.int() })))
  const call = await echo(t, { data: either }, { host: withMultipart() })
  t.strictSame((await call(part({ filename: 'blob', type: 'application/json', value: '{"id":1}' }))).args.data, {
    id: 1
  })
  t.strictSame((await call(part({ filename: 'a.bin', value: bytes }))).args.data, bytes)
  const nullable = await echo(t, { data: requestBody(z.file().nullable()) })
  t.strictSame((await nullable(post('text/plain', bytes))).args.data, bytes)
  t.equal((await nullable(post('application/json', 'null'))).args.data, null)
})
