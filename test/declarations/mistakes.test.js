// Mistakes that the compiler would catch, made in JavaScript. Each would otherwise be ignored without a word.
import {
  cacheControl,
  controller,
  controllerAdvice,
  getMapping,
  restController,
  templateViewResolver
} from 'fastify-mvc'
import t from 'tap'
import { build } from '../support/app.js'

const ok = () => 'ok'
const invalid = message => ({ code: 'FST_MVC_INVALID_DECLARATION', message })

t.test('a custom handler mapping takes only its own options', async t => {
  const getHandler = () => ok
  const start = mapping => build(t, { handlerMappings: [mapping] })
  await t.rejects(start({ getHandler, interceptor: [] }), invalid(/^HandlerMapping1: 'interceptor' is not an option/))
  await t.rejects(start({ name: 'Old', getHandler, urls: {} }), invalid(/^Old: 'urls' is not an option/))

  const options = { name: 'Old', order: 2, interceptors: [], cors: {}, timeout: 0, meta: {}, route: {} }
  t.equal((await (await start({ getHandler, ...options })).inject('/a')).body, 'ok')

  class Pages {
    pages = { '/a': ok }
    getHandler({ pathname }) {
      return this.pages[pathname]
    }
  }
  t.equal((await (await start(new Pages())).inject('/a')).body, 'ok', 'an instance may have fields')
})

t.test('a misspelt key of openapi stops start-up', async t => {
  const options = { openapi: { hide: true } }
  await t.rejects(
    build(t, { controllers: [restController('/pets', { list: getMapping('', options, ok) })] }),
    invalid(/Pets.list: openapi: 'hide' is not an option; .*hidden/)
  )
  await t.rejects(
    build(t, { controllers: [restController('/pets', options, {})] }),
    invalid(/Pets: openapi: 'hide' is not an option/)
  )
})

t.test('throws takes error classes, and openapi takes responses by status and extensions', async t => {
  const start = options => build(t, { controllers: [restController('/pets', { list: getMapping('', options, ok) })] })
  for (const throws of [RangeError, [new RangeError()], [undefined], ['RangeError']]) {
    await t.rejects(start({ throws }), invalid(/Pets.list: throws takes a list of error classes/))
  }
  for (const responses of [{ 4040: {} }, { 404: 'Not found' }]) {
    await t.rejects(start({ openapi: { responses } }), invalid(/Pets.list: openapi: responses takes objects by/))
  }
  const response = { description: 'Later' }
  const openapi = { responses: { 429: response, '5XX': response, default: response }, 'x-cost': 1 }
  t.equal((await (await start({ throws: [RangeError], openapi })).inject('/pets')).body, 'ok')
})

t.test('advice chooses its controllers by name', async t => {
  const pets = restController('/pets', { list: getMapping('', ok) })
  for (const chosen of [pets, class PetController {}]) {
    await t.rejects(
      build(t, { controllers: [pets], advice: [controllerAdvice({ controllers: [chosen] }, {})] }),
      invalid(/Advice: controllers takes names/)
    )
  }
})

t.test('a controller is not a member of another', async t => {
  await t.rejects(
    build(t, { controllers: [restController('/pets', { photos: controller('/photos', {}) })] }),
    invalid(/Pets.photos: this is not a member/)
  )
})

t.test('register refuses a misspelt option, and adds nothing', async t => {
  const app = await build(t, { name: 'public', dynamic: true })
  const admin = restController('/admin', { home: getMapping('', ok) })
  t.throws(() => app.mvc.register(admin, { in: 'guarded' }), {
    code: 'FST_MVC_REGISTRATION_REFUSED',
    message: /'in' is not an option; the options are into/
  })
  t.strictSame(app.mvc.mappings(), [])
})

t.test('templateViewResolver refuses a misspelt option', async t => {
  t.throws(() => templateViewResolver({ sufix: '.eta' }), {
    code: 'FST_MVC_INVALID_OPTION',
    message: /^templateViewResolver: 'sufix' is not an option/
  })
})

t.test('cacheControl refuses what a cache would ignore', async t => {
  t.throws(() => cacheControl({ nostore: true }), /'nostore' is not a cache directive; .*noStore/)
  t.throws(() => cacheControl({ sMaxAge: 5 }), /'sMaxAge' is not a cache directive/)
  t.throws(() => cacheControl({ maxAge: '60' }), /maxAge must be a whole number of seconds, not '60'/)
  t.throws(() => cacheControl({ noStore: 1 }), /noStore must be true or false, not 1/)
})

t.test('advice that names an unknown controller is warned of', async t => {
  const controllers = [restController('/pets', { list: getMapping('', ok) })]
  const handlerMappings = [{ name: 'Old', urls: { '/old': ok } }]
  const warnings = async (names, options) => {
    const advice = [controllerAdvice({}), controllerAdvice({ controllers: names }, {})]
    return (await build(t, { controllers, handlerMappings, advice, ...options })).logs.map(({ msg }) => msg)
  }
  t.strictSame(await warnings(['Pets', 'Old']), [])
  t.strictSame(await warnings(['Pets', 'pets']), [
    "fastify-mvc: advice[1] names 'pets', which is not a controller of its registration (Pets, Old)"
  ])
  t.strictSame(await warnings(['Later'], { dynamic: true }), [], 'not where controllers may yet come')
})
