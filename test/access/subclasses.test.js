import t from 'tap'
import { argument, GetMapping, permitAll, PostMapping, ResponseStatusError, RestController } from 'fastify-mvc'
import { build } from '../support/app.js'
import { shelter, statuses } from './support.js'

/** A class as `experimentalDecorators` makes it. `methods` has the options of each, or `null` for one with no decorator. */
function declare(name, Parent, options, methods = {}) {
  const Declared = { [name]: class extends Parent {} }[name]
  for (const [key, own] of Object.entries(methods)) {
    Declared.prototype[key] = () => name
    if (own !== null) GetMapping(`/${key}`, own)(Declared.prototype, key, { value: Declared.prototype[key] })
  }
  if (options !== null) RestController(`/${name}`, options)(Declared)
  return Declared
}

const { user } = shelter()
const writer = user.hasAuthority('write')
const [anyone, users, onlyAnn] = [
  [200, 200, 200],
  [401, 200, 200],
  [401, 403, 200]
]

for (const edition of [1, 2]) {
  t.test(`edition ${edition}: rules are inherited, and a subclass's permitAll opens only what it adds`, async t => {
    const Base = declare(
      'Base',
      Object,
      { authorize: user },
      { plain: {}, write: { authorize: writer }, open: { authorize: permitAll } }
    )
    const lift = { authorize: permitAll }
    const controllers = [
      declare('Same', Base, {}, { added: {}, lifted: lift, write: null }),
      declare('Anew', Base, {}, { plain: {}, write: {}, open: {} }),
      declare('Open', Base, lift, { added: {} }),
      declare('Lifts', Base, {}, { plain: lift, write: lift }),
      declare('Strict', Base, { authorize: writer }),
      declare('Again', Base, { authorize: writer }, { open: {} }),
      declare('Closes', Base, {}, { open: { authorize: writer } }),
      declare('Late', declare('Bare', Object, null, { plain: {}, write: { authorize: writer } }), lift)
    ]
    const app = await build(t, { controllers, edition, denyByDefault: true })
    for (const [expected, urls] of [
      [anyone, 'Same/open Same/lifted Anew/open Open/added Open/open Strict/open Late/plain'],
      [users, 'Same/plain Same/added Anew/plain Open/plain Lifts/plain'],
      [onlyAnn, 'Same/write Anew/write Open/write Lifts/write Strict/plain Closes/open Again/open Late/write']
    ])
      for (const url of urls.split(' ')) t.same(await statuses(app, `/${url}`), expected, url)
    t.same(
      app.logs.map(({ msg }) => /(\S+): permitAll lifts no rule/.exec(msg)?.[1]),
      ['Lifts.plain', 'Lifts.write']
    )
  })
}

t.test('the options that may guard are inherited under edition 2, and otherwise start-up warns', async t => {
  const ran = []
  const note = name => async () => void ran.push(name)
  const audit = { preHandle: (request, reply, { meta }) => ran.push(JSON.stringify(meta)) > 0 }
  const hook = note('class hook')
  const key = argument(({ query }) => {
    if (query.key === undefined) throw new ResponseStatusError(401)
  })
  const options = { interceptors: [audit], route: { onRequest: hook, config: { a: 1 } }, meta: { a: 1 }, args: { key } }
  const Base = declare('Base', Object, options, { show: { route: { onRequest: note('method hook') }, meta: { b: 1 } } })
  const Sub = declare('Sub', Base, { meta: { c: 1 }, route: { config: { b: 1 } } }, { show: { meta: { d: 1 } } })
  const Repeats = declare('Repeats', Base, options)

  const second = await build(t, { controllers: [Sub, Repeats], edition: 2 })
  t.equal((await second.inject('/Sub/show')).statusCode, 401)
  t.same(ran.splice(0), ['class hook', 'method hook', '{"a":1,"c":1,"b":1,"d":1}'])
  t.equal((await second.inject('/Repeats/show?key')).statusCode, 200)
  t.same(ran.splice(0), ['class hook', 'method hook', '{"a":1,"b":1}'], 'what is repeated runs once')
  t.same(second.logs, [])
  t.same(
    second.mvc.mappings().map(({ name }) => name),
    ['Sub.show', 'Repeats.show']
  )

  const first = await build(t, { controllers: [Sub, Repeats] })
  t.equal((await first.inject('/Sub/show')).statusCode, 200)
  t.match(
    first.logs.map(({ msg }) => msg),
    [
      "Sub does not inherit its parent's interceptors, route.onRequest, route.config.a, meta.a, args.key;",
      "Sub.show does not inherit its parent's route.onRequest, meta.b;"
    ]
  )
  t.equal(first.logs.length, 2)
})

t.test('one open mapping of a method opens nothing that overrides the method', async t => {
  const Base = declare('Base', Object, { authorize: user }, { both: { authorize: permitAll } })
  PostMapping('/both')(Base.prototype, 'both', { value: Base.prototype.both })
  const app = await build(t, { controllers: [declare('Sub', Base, {}, { both: {} })] })
  t.same(await statuses(app, '/Sub/both'), users)
})

t.test('the rules of a parent that another copy of the package has decorated are not lost', async t => {
  const other = await import(`${import.meta.resolve('fastify-mvc')}?copy`)
  class Base {}
  other.RestController('', { authorize: other.policy({}, () => false) })(Base)
  await t.rejects(build(t, { controllers: [declare('Sub', Base, {}, { show: {} })] }), { message: /is no rule/ })
})
