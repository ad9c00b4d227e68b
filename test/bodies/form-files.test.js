// A file as a field of a model attribute.
import fastifyMultipart from '@fastify/multipart'
import fastifySwagger from '@fastify/swagger'
import { Type } from '@sinclair/typebox'
import { bindingResult, modelAttribute, postMapping, restController } from 'fastify-mvc'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import { echo, form, multipart } from '../arguments/echo.js'
import { build, listen } from '../support/app.js'
import { formPost } from '../views/support.js'

const Photo = Type.Unsafe({ type: 'string', format: 'binary', maxByteLength: 10 })
const Pet = Type.Object({ photo: Photo, name: Type.String() })
const file = (content, name = 'a.txt') => new File([content], name)

async function start(t, schema, handler, { hasResult = true, binding } = {}) {
  const args = { pet: modelAttribute(schema), ...(hasResult && { form: bindingResult() }) }
  const controllers = [restController('', { add: postMapping('/', { args }, handler) })]
  const app = await listen(
    t,
    { controllers, binding },
    { before: app => app.register(fastifyMultipart, { limits: { fileSize: 100 } }) }
  )
  const submit = async (...fields) => {
    const body = new FormData()
    for (const field of fields) body.append(...field)
    return (await fetch(app.listeningOrigin, { method: 'POST', body })).json()
  }
  return Object.assign(submit, { app })
}

const report = async ({ pet, form }) => ({
  name: pet.name,
  photo: await pet.photo?.text(),
  errors: form.errors.map(({ name, code, params }) => [name, code, ...Object.values(params)].join(' '))
})

const pets = {
  TypeBox: Pet,
  zod: z.object({ photo: z.file().max(10), name: z.string() }),
  valibot: v.object({ photo: v.pipe(v.file(), v.maxSize(10)), name: v.string() })
}

for (const [library, schema] of Object.entries(pets)) {
  t.test(`a missing or oversized file is an error in the binding result, with ${library}`, async t => {
    const submit = await start(t, schema, report)
    const name = ['name', 'Rex']
    const refused = error => ({ name: 'Rex', errors: [`photo ${error}`] })
    t.same(await submit(['photo', file('hello')], name), { name: 'Rex', photo: 'hello', errors: [] })
    t.same(await submit(['photo', file('hello')]), { photo: 'hello', errors: ['name required'] })
    t.same(await submit(name), refused('required'))
    t.same(await submit(['photo', file('', '')], name), refused('required'))
    t.same(await submit(['photo', file('x'.repeat(11))], name), refused('maxByteLength 10'))
    t.same(await submit(['photo', file('x'.repeat(500_000))], name), refused('maxByteLength 10'))
    t.same(await submit(['photo', file('a')], ['photo', file('b')], name), refused('invalid'))
    t.same((await submit.app.inject(formPost('/', 'name=Rex&photo=a.txt'))).json(), refused('invalid'))
  })
}

t.test('files can be listed, nested, optional or bytes', async t => {
  const schema = Type.Object({
    photos: Type.Array(Type.Unsafe({ type: 'string', format: 'binary' }), { maxItems: 2 }),
    vet: Type.Object({ letter: Type.Uint8Array(), bill: Type.Optional(Photo) })
  })
  const submit = await start(t, schema, ({ pet, form }) => ({
    photos: pet.photos?.map(({ filename }) => filename),
    letter: pet.vet.letter.toString('hex'),
    errors: form.errors.map(({ name, params }) => `${name} ${params.limit}`)
  }))
  const letter = ['vet.letter', file('A')]
  for (const names of [
    ['photos', 'photos'],
    ['photos[]', 'photos[]'],
    ['photos[0]', 'photos[1]']
  ]) {
    const photos = names.map((name, at) => [name, file('x', `${at}.png`)])
    t.same(await submit(...photos, letter), { photos: ['0.png', '1.png'], letter: '41', errors: [] })
  }
  t.same(await submit(...Array(3).fill(['photos', file('x')]), letter), { letter: '41', errors: ['photos 2'] })
  t.match(await submit(['photos', file('x'.repeat(101))], letter), {
    photos: undefined,
    errors: [/^photos\[\d\] 100$/]
  })
})

t.test("the parser's limit stays a 413 where no binding result takes the error", async t => {
  const large = file('x'.repeat(101))
  const plain = await start(t, Pet, () => ({}), { hasResult: false })
  t.match(await plain(['photo', large]), { status: 413 })
  t.match(await plain(['name', 'Rex']), { status: 400, errors: [{ in: 'form', name: 'photo', code: 'required' }] })
  const submit = await start(t, Pet, report)
  t.match(await submit(['other', large]), { status: 413 })

  t.match(await submit(['photo', file(Buffer.alloc(70 * 1024 * 1024))]), { status: 413 }, 'only so much is read')
})

t.test('an undeclared file is unknown', async t => {
  const submit = await start(t, Type.Object({}), report, { binding: { unknownFields: 'reject' } })
  t.same(await submit(['other', file('x')]), { errors: ['other additionalProperties'] })
})

t.test('the OpenAPI document asks for a multipart body', async t => {
  const add = postMapping('/', { args: { pet: Pet } }, () => '')
  const before = app => app.register(fastifyMultipart).register(fastifySwagger, { openapi: {} })
  const app = await build(t, { controllers: [restController('', { add })] }, { before })
  const schema = { properties: { photo: { type: 'string', format: 'binary' } }, required: ['photo', 'name'] }
  t.match(app.swagger().paths['/'].post.requestBody.content, { 'multipart/form-data': { schema } })
})

t.test('start-up asks for @fastify/multipart', async t => {
  const add = postMapping('/', { args: { pet: Pet } }, () => '')
  await t.rejects(build(t, { controllers: [restController('', { add })] }), /@fastify\/multipart/)
})

t.test('a form that can do without its file works without @fastify/multipart', async t => {
  for (const schema of [
    Type.Object({ name: Type.String(), photo: Type.Optional(Photo) }),
    z.object({ name: z.string(), photo: z.instanceof(File).optional() }),
    z.object({ name: z.file().or(z.string()) }),
    v.object({ name: v.string(), photo: v.optional(v.file()) })
  ]) {
    const call = await echo(t, { pet: modelAttribute(schema) })
    t.same((await call(form('name=Rex'))).args.pet, { name: 'Rex' })
    const { problem } = await call(multipart([{ name: 'photo', filename: 'a.txt', value: 'hi' }]))
    t.match(problem, { status: 415, detail: /multipart\/form-data/ })
  }
})
