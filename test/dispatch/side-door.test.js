// No spelling of a URL reaches a handler without its guards. The oracle never reads the URL: each handler says, from its
// own variables, which resource it is about to serve, and plain regular expressions say which guards that calls for.
import { posix } from 'node:path'
import fc from 'fast-check'
import t from 'tap'
import {
  authentication,
  controller,
  fastifyRequest,
  getMapping,
  policy,
  requestMapping,
  restController
} from 'fastify-mvc'
import { dial, message } from '../faults/wire.js'
import { listen } from '../support/app.js'

t.setTimeout(240_000)
const seed = Number(process.env.SEED ?? 20_250_101)
const numRuns = Number(process.env.RUNS ?? 100)

/** Each interceptor's patterns, and the same as an expression for the resources that it must not miss. */
const guards = {
  admin: [{ include: '/admin/**' }, /^\/admin(\/|$)/],
  keys: [{ include: '/**/*.key' }, /\.key$/],
  private: [{ include: '/files/private/**' }, /^\/files\/private(\/|$)/],
  reports: [{ include: '/{area:staff|admin}/report' }, /^\/(staff|admin)\/report$/],
  slash: [{ include: '/shop/' }, /^\/shop$/],
  reading: [{ include: '/users/*', methods: 'GET' }, /^\/users\/[^/]+$/],
  login: [{ exclude: ['/public/**', '/users/me'] }, /^(?!\/public(\/|$)|\/users\/me$)/]
}

/** A variable is one step of a path, whatever it holds. The rest of a path is taken as a file server would take it. */
const step = text => text.replaceAll('/', '∕')
const file = rest => (rest === '' ? '' : posix.normalize(rest))

const handlers = {
  home: ['/admin', () => '/admin'],
  users: ['/admin/users', () => '/admin/users'],
  user: ['/users/{id}', ({ id }) => `/users/${step(id)}`],
  report: ['/{area}/report', ({ area }) => `/${step(area)}/report`],
  document: ['/docs/{name}.{type}', ({ name, type }) => `/docs/${step(name)}.${step(type)}`],
  files: ['/files/{*rest}', ({ rest }) => `/files${file(rest)}`],
  open: ['/public/{name}', ({ name }) => `/public/${step(name)}`],
  hooked: ['/hooked/{id}', ({ id }) => `/hooked/${step(id)}`],
  hookedLiteral: ['/hooked/users', () => '/hooked/users']
}
const atRunTime = {
  live: ['/admin/live/{id}', ({ id }) => `/admin/live/${step(id)}`],
  liveArea: ['/{area}/live', ({ area }) => `/${step(area)}/live`]
}
const catchAll = { any: ['/{*rest}', ({ rest }) => file(rest)] }

/** Rules of a mapping's own, which note that they have run for it. */
function rulesOf(name) {
  const note = (request, rule) => request.passed.push(`${rule} ${name}`) > 0
  const user = authentication({
    schemes: { token: { type: 'http', scheme: 'bearer' } },
    authenticate: request => request,
    authorities: request => note(request, 'authority') && ['any']
  })
  return [user.hasAuthority('any'), policy({}, (values, request) => note(request, 'policy'))]
}

function membersOf(table, method = 'GET') {
  const entries = Object.entries(table).map(([name, [path, resourceOf]]) => {
    const hook = async request => void request.passed.push(`hook ${name}`)
    const options = { method, authorize: rulesOf(name), args: { request: fastifyRequest() } }
    if (name.startsWith('hooked')) options.route = { onRequest: hook }
    const handler = ({ request, ...variables }) => {
      request.server.served.push({ name, resource: resourceOf(variables), passed: request.passed })
    }
    return [name, requestMapping(path, options, handler)]
  })
  return Object.fromEntries(entries)
}

async function serve(t, routerOptions, { prefix, hasCatchAll }) {
  const interceptors = Object.entries(guards).map(([name, [scope]]) => ({
    ...scope,
    preHandle: (request, reply, handler) => request.passed.push(`${name} ${handler.member}`)
  }))
  const controllers = [
    restController('', membersOf({ ...handlers, ...(hasCatchAll && catchAll) })),
    restController('', membersOf({ head: ['/admin/{page}', ({ page }) => `/admin/${step(page)}`] }, 'HEAD')),
    restController('/shop', membersOf({ shop: ['/', () => '/shop'] })),
    controller('', { go: getMapping('/public/go/{*target}', () => 'forward:/{*target}') })
  ]
  const before = app => {
    app.decorate('served', [])
    app.addHook('onRequest', async request => void (request.passed = []))
  }
  const app = await listen(
    t,
    { prefix, controllers, interceptors, dynamic: true, viewResolvers: [{ resolveViewName: () => undefined }] },
    { before, level: 'silent', server: { routerOptions, rewriteUrl: ({ url }) => url.replace(/^\/old(?=\/)/, '') } }
  )
  app.mvc.register(restController('', membersOf(atRunTime)))
  return app
}

const paths = [
  ...['/admin', '/admin/users', '/admin/live/7', '/admin/live', '/admin/report', '/staff/report', '/shop', '/shop/'],
  ...['/users/me', '/users/7', '/docs/a.key', '/files/private/a', '/files/a.key', '/public/a', '/public/report'],
  ...['/hooked/7', '/hooked/users', '/admin/other']
]

const mostly = (usual, others, weight = 6) =>
  fc.oneof({ arbitrary: fc.constant(usual), weight }, { arbitrary: fc.constantFrom(...others), weight: 1 })
const escape = char => `%${char.charCodeAt(0).toString(16)}`
const separators = [
  '//',
  '%2F',
  '%2f/',
  ';/',
  ';a=b/',
  '/;/',
  '/./',
  '/%2e/',
  '/public/../',
  '/x/%2E%2e/',
  '\\',
  '#/',
  '%3B/'
]

function spellingOf(char) {
  if (char === '/') return mostly('/', separators)
  const upper = char.toUpperCase()
  // The Kelvin sign's lower case is k.
  return mostly(
    char,
    [upper, escape(char), escape(upper), `%25${escape(char).slice(1)}`, char === 'k' ? '%E2%84%AA' : upper],
    14
  )
}

const requests = prefix =>
  fc.record({
    method: mostly('GET', ['HEAD'], 3),
    url: fc
      .tuple(mostly('', ['/public/go'], 4), fc.constantFrom(...paths))
      .chain(([forward, path]) =>
        fc.tuple(
          mostly('', ['/old', 'http://localhost', 'HTTP://public', 'http://x/public/..', 'http://u@x:1', '/'], 4),
          ...[...(prefix + forward + path)].map(spellingOf),
          mostly(
            '',
            ['/', '//', ';', ';a=b', ';/public/a', '?', '?/public/a', '#', '#/public/a', '%00', '%20', '/.', '%2F'],
            2
          )
        )
      )
      .map(parts => parts.join(''))
  })

function missedGuards({ name, resource, passed }, { caseSensitive }) {
  const spelt = caseSensitive ? resource : resource.toLowerCase()
  const due = Object.keys(guards).filter(guard => guards[guard][1].test(spelt))
  // Only a member path of `/` has the two spellings.
  const owed = [
    'authority',
    'policy',
    ...due.filter(guard => guard !== 'slash' || name === 'shop'),
    ...(name.startsWith('hooked') ? ['hook'] : [])
  ]
  return owed.filter(guard => !passed.includes(`${guard} ${name}`))
}

const switches = ['caseSensitive', 'ignoreTrailingSlash', 'ignoreDuplicateSlashes', 'useSemicolonDelimiter', 'compile']
const reached = new Set()

for (let bits = 0; bits < 2 ** switches.length; bits++) {
  const routerOptions = Object.fromEntries(switches.map((name, index) => [name, Boolean(bits & (1 << index))]))
  t.test(`with ${switches.filter(name => routerOptions[name]).join(', ') || 'nothing'} on`, async t => {
    for (const layout of [
      { prefix: '', hasCatchAll: true },
      { prefix: '/api', hasCatchAll: false }
    ]) {
      const app = await serve(t, routerOptions, layout)
      let served = 0
      const property = fc.asyncProperty(requests(layout.prefix), async request => {
        await dial(app, message(request)).closed
        for (const visit of app.served.splice(0)) {
          served++
          reached.add(visit.name)
          const missed = missedGuards(visit, routerOptions)
          if (missed.length > 0) throw new Error(`${visit.name} served ${visit.resource} without ${missed.join(', ')}`)
        }
      })
      const { counterexample, errorInstance } = await fc.check(property, { seed: seed + bits, numRuns })
      t.equal(counterexample && `${JSON.stringify(counterexample)}: ${errorInstance}`, null)
      t.ok(served > numRuns / 10, 'enough of the spellings reach a handler')
    }
  })
}

t.test('every handler has been reached', async t => {
  t.same([...reached].sort(), [...Object.keys({ ...handlers, ...atRunTime, ...catchAll }), 'head', 'shop'].sort())
})

// The same for forms. Each handler says what it does, and that says which guards it was owed.
const actions = {
  save: [{ method: 'POST' }, []],
  remove: [{ method: 'POST', params: 'delete' }, ['destructive']],
  keep: [{ method: 'POST', params: ['delete', 'dry=1'] }, ['destructive']],
  replace: [{ method: 'PUT' }, ['writing']],
  destroy: [{ method: 'DELETE' }, ['writing', 'destructive']]
}
const fields = fc
  .subarray(
    [
      'delete',
      'delete=1',
      'd%65lete=',
      'dry=1',
      '_method=PUT',
      '_method=delete',
      '%5Fmethod=DELETE',
      '_method=GET',
      'a=%E9'
    ],
    { maxLength: 3 }
  )
  .map(pairs => pairs.join('&'))
const formRequests = fc.record({
  method: mostly('POST', ['PUT', 'DELETE']),
  url: fc
    .tuple(
      fc.constantFrom('/admin/7', '/public/7').chain(path => fc.tuple(...[...path].map(spellingOf))),
      mostly('', ['/', ';a']),
      fields
    )
    .map(([path, end, query]) => `${path.join('')}${end}?${query}`),
  headers: fc.record({
    'content-type': mostly(
      'application/x-www-form-urlencoded',
      ['APPLICATION/X-WWW-FORM-URLENCODED; charset=utf-8', 'text/plain'],
      3
    )
  }),
  body: fields
})

t.test('no form reaches a handler without its guards', async t => {
  const note = name => request => void request.passed.push(name)
  const interceptors = [
    { include: '/admin/**', preHandle: note('admin') },
    { methods: ['PUT', 'DELETE'], preHandle: note('writing') },
    { preHandle: (request, reply, { meta }) => meta.isDestructive && note('destructive')(request) }
  ]
  const seen = new Set()
  for (const routerOptions of [{}, { caseSensitive: false, ignoreTrailingSlash: true, ignoreDuplicateSlashes: true }]) {
    const missed = []
    const members = Object.entries(actions).map(([name, [conditions, owed]]) => {
      const options = {
        ...conditions,
        authorize: rulesOf(name),
        args: { request: fastifyRequest() },
        meta: owed.includes('destructive') ? { isDestructive: true } : {}
      }
      const handler = ({ request, area }) => {
        const isAdmin = (routerOptions.caseSensitive === false ? area.toLowerCase() : area) === 'admin'
        seen.add(name)
        missed.push(...[`authority ${name}`, `policy ${name}`].filter(rule => !request.passed.includes(rule)))
        missed.push(
          ...[...owed, 'hook', ...(isAdmin ? ['admin'] : [])].filter(guard => !request.passed.includes(guard))
        )
      }
      return [name, requestMapping('/{area}/{id}', options, handler)]
    })
    const route = { onRequest: async request => note('hook')(request) }
    const app = await listen(
      t,
      {
        controllers: [restController('', { route }, Object.fromEntries(members))],
        interceptors,
        forms: { params: true, methodField: '_method' }
      },
      {
        before: app => app.addHook('onRequest', async request => void (request.passed = [])),
        server: { routerOptions }
      }
    )
    const property = fc.asyncProperty(formRequests, async request => {
      const { statuses } = await dial(app, message(request)).closed
      if (missed.length > 0 || !(statuses[0] < 500)) throw new Error(`answered ${statuses} without ${missed.splice(0)}`)
    })
    const { counterexample, errorInstance } = await fc.check(property, { seed, numRuns: 5 * numRuns })
    t.equal(counterexample && `${JSON.stringify(counterexample)}: ${errorInstance}`, null)
  }
  t.same([...seen].sort(), Object.keys(actions).sort())
})
