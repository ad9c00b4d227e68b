import { Type } from '@sinclair/typebox'
import {
  bindingResult,
  controller,
  getMapping,
  isoDate,
  ModelAndView,
  modelAttribute,
  modelAttributeMethod,
  postMapping,
  restController
} from 'fastify-mvc'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import { build } from '../support/app.js'
import { formPost, templatesIn } from './support.js'

const Cents = Type.Transform(Type.Number())
  .Decode(euros => euros * 100)
  .Encode(cents => cents / 100)
const Pet = Type.Object({
  name: Type.String({ minLength: 1 }),
  born: isoDate(),
  fee: Type.Optional(Cents),
  chipped: Type.Optional(Type.Boolean()),
  kind: Type.String({ default: 'dog' }),
  tags: Type.Optional(Type.Array(Type.String({ maxLength: 4 }))),
  home: Type.Optional(Type.Object({ city: Type.String({ minLength: 2 }), since: Type.Optional(isoDate()) })),
  visits: Type.Optional(Type.Array(Type.Object({ on: isoDate() })))
})
const day = text => new Date(`${text}T00:00:00Z`)
const rex = () => ({
  id: 7,
  name: 'Rex',
  born: new Date('2020-01-02T03:04:05Z'),
  fee: 250,
  chipped: true,
  kind: 'dog',
  tags: ['calm'],
  home: { city: 'Rome', key: 1 },
  visits: [{ id: 1, on: day('2021-01-01') }]
})

/** The arguments that a handler gets for a form. */
async function bind(t, schema, body, { base, url = '/', options } = {}) {
  let seen
  const args = { form: bindingResult(), pet: modelAttribute(schema, options) }
  const members = { it: postMapping(['/', '/{name}'], { args }, given => void (seen = given)) }
  if (base !== undefined) members.pet = modelAttributeMethod(() => base)
  const response = await (await build(t, { controllers: [restController('', members)] })).inject(formPost(url, body))
  return seen ?? t.fail(response.body)
}

t.test('a bad form gives the valid fields, decoded as in a good one', async t => {
  const { pet, form } = await bind(t, Pet, 'name=&born=2020-01-02&fee=2.5&tags=ok&tags=too+long&home[city]=R&admin=1')
  t.strictSame(pet, { born: day('2020-01-02'), fee: 250, kind: 'dog' })
  t.same(form.errors.map(error => `${error.in} ${error.name}`).sort(), ['form home.city', 'form name', 'form tags[1]'])
  for (const field of ['name', 'tags', 'tags[]', 'tags[1]', 'home', 'home.city', 'home[city]'])
    t.type(form.error(field), 'string', field)
  for (const field of ['born', 'tags[0]', 'hom', '']) t.equal(form.error(field), undefined, field)
  t.same(
    ['fee', 'home.city', 'tags', 'kind', 'chipped', 'constructor'].map(field => form.text(field)),
    ['2.5', 'R', 'ok,too long', 'dog', '', '']
  )
  form.reject('', 'closed today')
  t.equal(form.error(''), 'closed today')
})

t.test('the same for references, zod and valibot', async t => {
  const module = Type.Module({ Day: isoDate(), Pet: Type.Object({ n: Type.Integer(), born: Type.Ref('Day') }) })
  for (const schema of [
    module.Import('Pet'),
    Type.Intersect([Type.Object({ n: Type.Integer() }), Type.Object({ born: Type.Union([isoDate(), Type.Null()]) })]),
    z.object({ n: z.int(), born: z.iso.date().transform(async text => day(text)) }),
    v.object({ n: v.number(), born: v.pipe(v.string(), v.transform(day)) })
  ]) {
    const { pet, form } = await bind(t, schema, 'n=pear&born=2020-01-02')
    t.strictSame([pet, form.hasErrors, form.text('n')], [{ born: day('2020-01-02') }, true, 'pear'])
  }
})

t.test("a form binds onto a copy of the model's value, and changes only what it sends", async t => {
  class Entity {}
  const base = Object.assign(new Entity(), rex())
  const { pet, form } = await bind(t, Pet, 'name=Max&id=8&fee=&_chipped=on&home.since=2022-01-01', { base })
  const expected = { ...rex(), name: 'Max', chipped: false, home: { city: 'Rome', key: 1, since: day('2022-01-01') } }
  delete expected.fee
  t.strictSame([{ ...pet }, form.errors, pet instanceof Entity], [expected, [], true])
  t.strictSame({ ...base }, rex())
  t.same([form.text('born'), form.text('visits[0].on'), form.checked('chipped')], ['2020-01-02', '2021-01-01', false])

  const bad = await bind(t, Pet, 'name=Max&born=soon&home.city=R&fee=3', { base: rex() })
  t.strictSame(bad.pet, { ...rex(), name: 'Max', fee: 300 }, 'a bad field keeps its value')
  t.equal(bad.form.text('born'), 'soon')
  t.equal((await bind(t, Pet, 'name=Max', { base: rex(), url: '/Path' })).pet.name, 'Path', 'the path wins')
  t.strictSame((await bind(t, Pet, 'name=Max', { base: rex(), options: { binding: false } })).pet, rex())
  const blank = await bind(t, Pet, 'name=Max', { base: { name: '', born: null } })
  t.match(blank.form.errors, [{ name: 'born' }], 'a blank entity need not fit the schema')
})

t.test('a transform of the whole form, an optional form, and a single value', async t => {
  const Span = Type.Transform(Type.Object({ from: Type.Integer(), to: Type.Integer() }))
    .Decode(({ from, to }) => ({ start: from, length: to - from }))
    .Encode(({ start, length }) => ({ from: start, to: start + length }))
  t.strictSame((await bind(t, Span, 'to=9', { base: { start: 1, length: 2 } })).pet, { start: 1, length: 8 })
  t.match(await bind(t, Type.Optional(Pet), ''), { pet: undefined, form: { hasErrors: false } })
  t.equal((await bind(t, Type.Integer(), 'pet=1')).pet, 1)
  t.equal((await bind(t, Type.Integer(), 'pet=1', { base: 2 })).pet, 2)
  const { pet, form } = await bind(t, Type.Integer(), 'pet=x')
  t.strictSame([pet, form.text('pet'), form.hasErrors], [undefined, 'x', true])
})

t.test('without a binding result a bad form is a 400, and an unclear one stops start-up', async t => {
  const serve = args => build(t, { controllers: [restController('', { it: postMapping('/', { args }, () => {}) })] })
  const two = { a: modelAttribute(Pet), b: modelAttribute(Type.Object({ n: Type.Integer() })) }
  const app = await serve({ ...two, form: bindingResult('a') })
  t.match((await app.inject(formPost('/', 'n=x'))).json(), { status: 400, errors: [{ name: 'n' }] })
  t.equal((await (await serve({ n: modelAttribute(Type.Integer()) })).inject(formPost('/', 'n=x'))).statusCode, 400)
  for (const form of [bindingResult(), bindingResult('c')])
    await t.rejects(serve({ ...two, form }), { message: /there are: a, b/ })
})

t.test('one short template shows a blank form, an entity, and a form with its errors', async t => {
  const root = t.testdir({
    'form.eta': [
      `<input name="name" value="<%= it.form.text('name') %>"> <%= it.form.error('name') ?? '' %>`,
      `<input name="born" value="<%= it.form.text('born') %>"> <%= it.form.error('born') ? 'bad date' : '' %>`,
      `<input name="chipped" <%= it.form.checked('chipped') ? 'checked' : '' %>>`,
      `<option <%= it.form.checked('tags', 'calm') ? 'selected' : '' %>><i><%= it.form.text('kind') %></i>`
    ].join('|')
  })
  const pages = controller('', {
    blank: getMapping('/blank', { args: { form: bindingResult() } }, () => 'form'),
    defaults: getMapping('/defaults', { args: { form: bindingResult('pet', Pet) } }, () => 'form'),
    save: postMapping('/save', { args: { pet: modelAttribute(Pet), form: bindingResult() } }, ({ form }) =>
      form.hasErrors ? new ModelAndView('form', {}, 422) : 'redirect:/blank'
    )
  })
  const editing = controller('/edit', {
    pet: modelAttributeMethod(rex),
    edit: getMapping('', { args: { form: bindingResult('pet', Pet) } }, () => 'form')
  })
  const app = await build(t, { controllers: [pages, editing] }, { before: templatesIn(root) })
  const page = (name, born, checked, selected, kind, error = '') =>
    `<input name="name" value="${name}"> |<input name="born" value="${born}"> ${error}|<input name="chipped" ${checked}>|<option ${selected}><i>${kind}</i>`
  t.equal((await app.inject('/blank')).body, page('', '', '', '', ''))
  t.equal((await app.inject('/defaults')).body, page('', '', '', '', 'dog'))
  t.equal((await app.inject('/edit')).body, page('Rex', '2020-01-02', 'checked', 'selected', 'dog'))
  const bad = await app.inject(formPost('/save', 'name="><script>&born=3/4/26&chipped=on&tags[]=x&tags[]=calm'))
  t.same(
    [bad.statusCode, bad.body],
    [422, page('&quot;&gt;&lt;script&gt;', '3/4/26', 'checked', 'selected', 'dog', 'bad date')]
  )
  t.equal((await app.inject(formPost('/save', 'name=Rex&born=2020-01-02'))).statusCode, 302)
})
