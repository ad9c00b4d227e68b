import t from 'tap'
import { controllerAdvice, exceptionHandler, getMapping, restController } from 'fastify-mvc'
import { build } from '../support/app.js'

const ok = () => 'ok'

async function refuses(t, code, mistakes) {
  for (const [options, message] of mistakes) await t.rejects(build(t, options), { code, message }, String(message))
}

t.test('a wrong plugin option stops start-up', t =>
  refuses(t, 'FST_MVC_INVALID_OPTION', [
    [{ interceptor: [] }, /'interceptor' is not an option; the options are .*interceptors/],
    [{ problemDetails: 'no' }, /problemDetails must be of the type boolean/],
    [{ cors: null }, /cors must be of the type object/],
    [{ cors: ['https://a.test'] }, /cors must be of the type object/],
    [{ controllers: restController('', {}) }, /controllers must be a list/],
    [{ interceptors: [undefined] }, /interceptors\[0\] is missing/],
    [{ argumentResolvers: [{ supports: ok }] }, /argumentResolvers\[0\] needs the methods supports and prepare/],
    [{ timeout: -1 }, /timeout must be a whole number of milliseconds/],
    [{ heartbeat: Infinity }, /heartbeat must be a whole number of milliseconds/],
    [{ limits: { depth: 1 } }, /limits: 'depth' is not an option/],
    [{ limits: { jsonDepth: 0 } }, /limits.jsonDepth must be a whole number above 0/]
  ])
)

t.test('an option that is undefined is left at its default', async t => {
  const controllers = [restController('', { show: getMapping('/', ok) })]
  const app = await build(t, { controllers, prefix: undefined, timeout: undefined, cors: undefined })
  t.equal((await app.inject('/')).body, 'ok')
})

t.test('a wrong interceptor stops start-up', t => {
  class Audit {
    prehandle() {}
  }
  const one = interceptor => ({ interceptors: [{ preHandle: ok }, interceptor] })
  const own = interceptors => ({ controllers: [restController('/pets', { interceptors }, {})] })
  return refuses(t, 'FST_MVC_INVALID_DECLARATION', [
    [one({ prehandle: ok }), /interceptors\[1\]: 'prehandle' is not an option/],
    [one({ preHandle: [ok] }), /preHandle must be a function/],
    [one({ include: /admin/, preHandle: ok }), /include must be a string, or a list of them/],
    [one({ methods: 'FETCH', preHandle: ok }), /does not know the method FETCH/],
    [one('audit'), /expected an interceptor or a hook/],
    [one(Audit), /Audit is a class; pass an instance/],
    [one(new Audit()), /it has none of onRequest, preHandle/],
    [one(Promise.resolve({ preHandle: ok })), /it has none of/],
    [own([{ postHandle: 1 }]), /Pets.interceptors\[0\]: postHandle must be a function/],
    [own({ preHandle: ok }), /Pets.*interceptors must be a list/]
  ])
})

t.test('a wrong member stops start-up, and is named', t => {
  const pets = members => ({ controllers: [restController('/pets', members)] })
  const show = options => pets({ show: getMapping('', options, ok) })
  return refuses(t, 'FST_MVC_INVALID_DECLARATION', [
    [show({ timeout: '5s' }), /Pets.show: timeout must be a whole number of milliseconds, not 5s/],
    [show({ route: { constraints: { version: '1' } } }), /Pets.show: route.constraints belongs to the plugin/],
    [show({ route: { errorHandler: ok } }), /route.errorHandler belongs to the plugin/],
    [
      pets({ a: exceptionHandler(Error, ok), b: exceptionHandler(Error, ok) }),
      /Pets.b: another member already handles/
    ],
    [pets({ a: exceptionHandler('Error', ok) }), /Pets.a: the first argument must be an error class/],
    [pets({ a: exceptionHandler(Error, { args: { error: {} } }, ok) }), /args cannot have the key 'error'/],
    [{ advice: [controllerAdvice({ a: exceptionHandler([], ok) })] }, /Advice.a: the first argument/]
  ])
})
