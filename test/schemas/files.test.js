import { Type } from '@sinclair/typebox'
import { modelAttribute, modelAttributeMethod, postMapping, restController } from 'fastify-mvc'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import { echo, form, multipart, withMultipart } from '../arguments/echo.js'
import { build } from '../support/app.js'

t.test('a schema for a File or a Blob takes an upload', async t => {
  const schemas = [
    ...[File, Blob].map(type =>
      z.object({
        photo: z
          .instanceof(type)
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
    [v.object({ name: v.string(), photo: v.file() }), file]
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
