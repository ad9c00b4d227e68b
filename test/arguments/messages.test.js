import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { Type } from '@sinclair/typebox'
import * as mvc from 'fastify-mvc'
import i18next from 'i18next'
import t from 'tap'
import * as v from 'valibot'
import { z } from 'zod'
import { build } from '../support/app.js'
import { formPost, sessions, templatesIn } from '../views/support.js'

const { bindingResult, controller, getMapping, modelAttribute, postMapping, requestBody, restController, translate } =
  mvc

const messages = {
  en: { hello: 'Hello, {name}', only: 'Only in English', 'name.required': 'Give a name' },
  de: {
    hello: 'Hallo, {name}',
    required: 'fehlt',
    minLength: 'braucht {limit} Zeichen',
    enum: 'muss {allowedValues} sein',
    invalid: 'ist ungültig',
    contentEncoding: 'ist kein UTF-8',
    duplicate: 'gibt es schon als Nr. {id}',
    tooShort: 'ist zu kurz',
    street: { minLength: 'Straße zu kurz' },
    'pets.name.minLength': 'Tiername zu kurz'
  },
  de_CH: { 'street.minLength': 'Strasse zu kurz' }
}
const serve = (t, members, options, host) =>
  build(t, { messages, controllers: [restController('', members)], ...options }, host)
const inLanguage = (app, language, options) =>
  app.inject({ ...options, headers: { ...options.headers, 'accept-language': language } })
const reasons = response => response.json().errors.map(({ reason }) => reason)
const posting = schema => ({ add: postMapping('/', { args: { body: requestBody(schema) } }, () => 'ok') })

const two = Type.String({ minLength: 2 })
const schemas = {
  TypeBox: Type.Object({ name: two, city: two, street: two, pets: Type.Array(Type.Object({ name: two })) }),
  zod: (text => z.object({ name: text, city: text, street: text, pets: z.array(z.object({ name: text })) }))(
    z.string().min(2)
  ),
  valibot: (text => v.object({ name: text, city: text, street: text, pets: v.array(v.object({ name: text })) }))(
    v.pipe(v.string(), v.minLength(2))
  )
}

for (const [library, schema] of Object.entries(schemas)) {
  t.test(`reasons of ${library} go by field and code, and fall back from region to language to default`, async t => {
    const app = await serve(t, posting(schema))
    const ask = language =>
      inLanguage(app, language, { method: 'POST', url: '/', body: { city: 'x', street: 'x', pets: [{ name: 'x' }] } })
    const german = await ask('de')
    t.same(reasons(german), ['fehlt', 'braucht 2 Zeichen', 'Straße zu kurz', 'Tiername zu kurz'])
    t.match(german.json().detail, 'body /name fehlt')
    t.match(german.json().errors[1], { code: 'minLength', params: { limit: 2 } })
    t.equal(german.headers.vary, 'Accept-Language')
    t.same(reasons(await ask('de-CH')), ['fehlt', 'braucht 2 Zeichen', 'Strasse zu kurz', 'Tiername zu kurz'])
    t.same(reasons(await ask('fr')).slice(0, 2), ['Give a name', 'must have at least 2 characters'])
  })
}

t.test("a schema's own message beats the text of a code, and may be a key", async t => {
  const own = errorMessage => Type.String({ minLength: 2, errorMessage })
  const app = await serve(
    t,
    posting(Type.Object({ a: own('needs more'), b: own('tooShort'), street: own('needs more') }))
  )
  const response = await inLanguage(app, 'de', { method: 'POST', url: '/', body: { a: '', b: '', street: '' } })
  t.same(reasons(response), ['needs more', 'ist zu kurz', 'Straße zu kurz'])
})

t.test('every way to a 400 is translated, before exception handlers see it', async t => {
  const app = await serve(t, {
    find: getMapping('/', { args: { size: { enum: ['s', 'm'] } } }, () => 'ok'),
    raw: postMapping('/', { args: { request: mvc.fastifyRequest() } }, () => 'ok'),
    invalid: mvc.exceptionHandler(mvc.InvalidArgumentsError, { status: 422 }, ({ error }) => ({ errors: error.errors }))
  })
  const broken = { method: 'POST', url: '/', headers: { 'content-type': 'application/json' }, body: '{' }
  for (const [options, reason] of [
    [{ url: '/?size=x' }, 'muss s, m sein'],
    [{ url: '/?size=%E9' }, 'ist kein UTF-8'],
    [broken, 'ist ungültig']
  ]) {
    const response = await inLanguage(app, 'de', options)
    t.same([response.statusCode, reasons(response)], [422, [reason]])
    t.match(response.headers.vary, 'Accept-Language')
  }
  t.notMatch((await app.inject('/?size=s')).headers.vary ?? '', 'Language')
})

t.test('a binding result is translated, with what the handler rejects', async t => {
  const args = { pet: modelAttribute(Type.Object({ city: two })), form: bindingResult() }
  const app = await serve(t, {
    add: postMapping('/', { args }, ({ form }) => {
      form.reject('name', 'is taken', { code: 'duplicate', params: { id: 7 } })
      form.reject('a', 'tooShort')
      form.reject('b', 'is odd')
      return form
    })
  })
  const response = await inLanguage(app, 'de', formPost('/', 'city=x'))
  t.same(reasons(response), ['braucht 2 Zeichen', 'gibt es schon als Nr. 7', 'ist zu kurz', 'is odd'])
  t.equal(response.headers.vary, 'Accept-Language')
})

t.test('handlers, templates and views of your own get the same texts', async t => {
  const root = mkdtempSync(join(tmpdir(), 'messages-'))
  t.teardown(() => rmSync(root, { recursive: true }))
  writeFileSync(join(root, 'page.eta'), "<%= it.t('hello', { name: '<b>' }) %>")
  const controllers = [
    restController('', {
      texts: getMapping('/texts', { args: { t: translate() } }, ({ t }) => [t('hello'), t('only'), t('constructor')])
    }),
    controller('', { page: getMapping('/page', () => 'page') }),
    controller('', {
      t: mvc.modelAttributeMethod({ args: { t: translate() } }, ({ t }) => t),
      own: getMapping('/own', () => new mvc.ModelAndView({ render: ({ t }) => t('hello', { name: '$&' }) }))
    })
  ]
  const app = await build(t, { messages, controllers }, { before: templatesIn(root) })
  t.same((await inLanguage(app, 'de', { url: '/texts' })).json(), ['Hallo, {name}', 'Only in English', 'constructor'])
  t.equal((await inLanguage(app, 'de', { url: '/page' })).body, 'Hallo, &lt;b&gt;')
  t.equal((await inLanguage(app, 'de', { url: '/own' })).body, 'Hallo, $&')
})

t.test('i18next gives plurals', async t => {
  const translation = {
    minLength_one: 'co najmniej {{count}} znak',
    minLength_few: 'co najmniej {{count}} znaki',
    minLength_many: 'co najmniej {{count}} znaków'
  }
  const i18n = i18next.createInstance()
  await i18n.init({ resources: { pl: { translation } }, interpolation: { escapeValue: false } })
  const fields = Object.fromEntries([1, 2, 5].map(minLength => [`f${minLength}`, Type.String({ minLength })]))
  const app = await serve(t, posting(Type.Object({ ...fields, other: two })), {
    messages: (key, params, lng) => i18n.t(key, { count: params.limit, ...params, lng })
  })
  const response = await inLanguage(app, 'pl', { method: 'POST', url: '/', body: { f1: '', f2: '', f5: '' } })
  t.same(reasons(response), ['is required', 'co najmniej 1 znak', 'co najmniej 2 znaki', 'co najmniej 5 znaków'])
})

t.test('a parameter switches the language, and the cookie remembers it', async t => {
  const args = { locale: mvc.locale(), session: mvc.session() }
  const app = await serve(
    t,
    { show: getMapping('/', { args }, ({ locale, session }) => (session.seen = locale)) },
    { locale: { supported: ['en', 'de'], cookie: 'language', param: 'lang' } },
    { before: sessions() }
  )
  const switched = await app.inject({ url: '/?lang=de-AT', cookies: { language: 'en' } })
  t.equal(switched.body, 'de')
  t.match(switched.cookies, [{ name: 'language', value: 'de', path: '/', sameSite: 'Lax' }, { name: 'sessionId' }])
  const later = await app.inject({ url: '/?lang=fr', cookies: { language: 'de' } })
  t.same([later.body, later.cookies.map(({ name }) => name)], ['de', ['sessionId']])
  t.equal(later.headers.vary, 'Accept-Language, Cookie')
})

t.test('mistakes stop start-up', async t => {
  await t.rejects(serve(t, {}, { messages: { 'no tag': {} } }), /messages: 'no tag' is not a language tag/)
  await t.rejects(serve(t, {}, { messages: { de: { a: { b: () => '' } } } }), /messages: de.a.b must be a text/)
  await t.rejects(serve(t, {}, { messages: 'de' }), /messages must be of the type object or function/)
  const members = { show: getMapping('/', { args: { t: translate() } }, () => '') }
  await t.rejects(serve(t, members, { messages: undefined }), /args.t: .*messages/)
})
