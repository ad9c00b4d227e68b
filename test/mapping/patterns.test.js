import fc from 'fast-check'
import t from 'tap'
import { fastifyRequest, getMapping, restController } from 'fastify-mvc'
import { build, listen, send } from '../support/app.js'
import { checkWinners, named } from './named.js'

/** The variables that a pattern takes from a URL, or the status if it does not match. */
async function variablesOf(app, url) {
  const response = await app.inject(url)
  return response.statusCode === 200 ? JSON.parse(response.body) : response.statusCode
}

const captures = {
  '/a/**/z': { '/a/z': {}, '/a/b/c/z': {}, '/a/b/c': 404, '/a/z/': 404 },
  '/**/a/**/b': { '/a/b': {}, '/x/a/y/z/b': {}, '/b/a': 404 },
  '/repo/{*path}/blob/{file}': {
    '/repo/x/y/blob/f': { path: '/x/y', file: 'f' },
    '/repo/blob/f': { path: '', file: 'f' },
    '/repo/blob/1/blob/f': { path: '/blob/1', file: 'f' },
    '/repo/x%20y/%62lob/f': { path: '/x y', file: 'f' }
  },
  '/notes/{id}': {
    '/notes/x%2520y': { id: 'x%20y' },
    '/notes/a%2Fb': { id: 'a/b' },
    '/notes/a%3Bb;c=1': { id: 'a;b' }
  },
  '/notes/{id:.+}': {
    '/notes/x%2520y': { id: 'x%20y' },
    '/notes/a%2Fb': { id: 'a/b' },
    '/notes/a%0Ab': { id: 'a\nb' }
  },
  '/{twice:(\\w)\\1}': { '/aa': { twice: 'aa' }, '/ab': 404 },
  '/{size:(s|m)(x)?}-{n:(\\d)+}': { '/mx-12': { size: 'mx', n: '12' }, '/l-1': 404 },
  '/{a}-{b:(?<d>\\d)\\k<d>}': { '/x-11': { a: 'x', b: '11' }, '/x-12': 404 },
  '/{a}-{b}-{c:\\d+}': { '/w-x-y-1': { a: 'w-x', b: 'y', c: '1' }, '/x-y-z': 404 },
  '/{name:[a-z-]+}-{version:\\d\\.\\d\\.\\d}{ext:\\.[a-z]+}': {
    '/spring-web-3.0.5.jar': { name: 'spring-web', version: '3.0.5', ext: '.jar' }
  },
  '/{a}-{b:(?!new)(?<word>[a-z]+?)(-[a-z]+)*}.{c:png|jpe?g}': {
    '/1-big-cat.jpg': { a: '1-big', b: 'cat', c: 'jpg' },
    '/1-big-newt.png': { a: '1', b: 'big-newt', c: 'png' },
    '/1-new.png': 404
  },
  '/{a:[\\w-.]+}~{b:\\p{L}+}': { '/a-b.c~%E9%9B%AA': { a: 'a-b.c', b: '雪' } },
  '/{slug:[\\w-.]+}': { '/a-b.c': { slug: 'a-b.c' }, '/a!': 404 },
  '/{word:\\p{L}+}': { '/%E9%9B%AA': { word: '雪' }, '/1': 404 },
  '/x?': { '/x%F0%9F%98%80': {}, '/x': 404, '/xab': 404 },
  '/(a+b)*': { '/(a+b)c': {}, '/aab': 404 },
  '/100%': { '/100%25': {} },
  '/a;b': { '/a;b': 404 }
}

for (const [pattern, urls] of Object.entries(captures)) {
  t.test(pattern, async t => {
    const app = await build(t, { controllers: [named({ it: pattern })] })
    for (const [url, wanted] of Object.entries(urls)) t.strictSame(await variablesOf(app, url), wanted, url)
  })
}

t.test('a mixed segment captures what one greedy expression would', async t => {
  const pieces = { '-': '-', a: 'a', '?': '.', '*': '.*', '{}': '(.*)', '{:\\d+}': '(\\d+)', '{:[a-]+}': '([a-]+)' }
  const segments = fc.array(fc.constantFrom(...Object.keys(pieces)), { minLength: 2, maxLength: 5 })
  const texts = fc.array(fc.string({ unit: fc.constantFrom('a', '-', '1'), minLength: 1, maxLength: 7 }), {
    minLength: 30,
    maxLength: 30
  })
  const app = await build(t, { dynamic: true })
  let matches = 0
  const agrees = (tokens, samples) => {
    const pattern = tokens.map((token, index) => token.replace('{', `{v${index}`)).join('')
    fc.pre(pattern !== '**')
    const regex = new RegExp(`^${tokens.map(token => pieces[token]).join('')}$`)
    const controller = named({ it: `/${pattern}` })
    app.mvc.register(controller)
    const found = samples.map(text => app.mvc.explain({ url: `/${text}` }).winner)
    app.mvc.unregister(controller)
    matches += found.filter(Boolean).length
    return samples.every(
      (text, index) =>
        JSON.stringify(found[index] && Object.values(found[index].variables)) ===
        JSON.stringify(regex.exec(text)?.slice(1))
    )
  }
  fc.assert(fc.property(segments, texts, agrees), { seed: 1, numRuns: 400 })
  t.ok(matches > 1000, `${matches} of the texts matched`)
})

t.test('patterns with many gaps answer a long URL, which backtracking would take hours over', async t => {
  const patterns = {
    glob: '/g/*a*a*a*a*a*b',
    regex: '/r/{a}-{b}-{c}-{d}-{e}-{f:\\d+}',
    shared: '/s/{a:[a-z-]+}-{b:[a-z-]+}-{c:[a-z-]+}-{d:[a-z-]+}.{e}',
    deep: '/**/a/**/a/**/a/**/a/**/b'
  }
  const app = await build(
    t,
    { controllers: [named(patterns)] },
    { server: { routerOptions: { maxParamLength: 10_000 } } }
  )
  await checkWinners(t, app, [
    [`/g/${'a'.repeat(8000)}`, 404],
    [`/r/${'-'.repeat(8000)}`, 404],
    [`/s/${'-'.repeat(8000)}`, 404],
    [`/s/${'-'.repeat(8000)}.x`, 'shared'],
    ['/a'.repeat(4000), 404],
    [`${'/a'.repeat(4000)}/b`, 'deep']
  ])
})

t.test('a controller path joins with a member path', async t => {
  const rows = [
    ['/pets', '/{id}', ['/pets/{id}']],
    ['pets/', 'new', ['/pets/new']],
    ['/pets', '', ['/pets']],
    ['/pets', '/', ['/pets', '/pets/']],
    ['/pets/*', '/new', ['/pets/new']],
    ['/pets/**', '/new', ['/pets/**/new']],
    [
      ['/a', '/b'],
      ['/x', '/y'],
      ['/a/x', '/a/y', '/b/x', '/b/y']
    ],
    [[], [], ['/']]
  ]
  for (const [outer, path, patterns] of rows) {
    const app = await build(t, { controllers: [named({ it: { path } }, outer)] })
    t.strictSame(app.mvc.mappings()[0].patterns, patterns, `${outer} with ${path}`)
  }
})

t.test("a member path of '/' serves both spellings, and an interceptor on either covers both", async t => {
  for (const include of ['/pets', '/pets/']) {
    const app = await build(t, {
      controllers: [named({ list: '/' }, '/pets')],
      interceptors: [{ include, preHandle: () => false }]
    })
    await checkWinners(t, app, [
      ['/pets', 403],
      ['/pets/', 403]
    ])
  }
})

t.test('an interceptor pattern needs no leading slash, and reads the decoded path', async t => {
  const controllers = [named({ list: '/staff/list', any: '/{area}/other' })]
  const app = await listen(t, { controllers, interceptors: [{ include: 'staff/**', preHandle: () => false }] })
  const rows = [
    ['/st%61ff/list', 403],
    ['/st%61ff/other', 403],
    ['/staff;x=1/other', 403],
    ['/public/other', 'any']
  ]
  await checkWinners(t, app, rows, request => send(app, request))
})

t.test('request.handlerMatch describes the match, for the host too', async t => {
  const seen = []
  const options = { produces: ['text/plain', 'text/csv'], meta: { audit: true }, args: { request: fastifyRequest() } }
  const cars = restController(
    '/cars',
    { name: 'CarController' },
    {
      part: getMapping('/{id}/{*part}', options, ({ request }) => JSON.stringify(request.params))
    }
  )
  const app = await build(
    t,
    { prefix: '/api', controllers: [cars] },
    {
      before(app) {
        app.addHook('onRequest', async request => void seen.push(request.handlerMatch))
        app.get('/own', () => 'own')
      }
    }
  )
  const response = await app.inject({
    url: '/api/cars/a%20b;color=red,tan/door/left',
    headers: { accept: 'text/plain' }
  })
  await app.inject('/own')
  t.same(JSON.parse(response.body), { id: 'a b', part: '/door/left' }, 'request.params has the same variables')
  t.same(seen, [
    {
      handler: { name: 'CC#part', controller: 'CarController', member: 'part', meta: { audit: true } },
      pattern: '/api/cars/{id}/{*part}',
      variables: { id: 'a b', part: '/door/left' },
      matrixVariables: { id: { color: ['red', 'tan'] } },
      pathWithinMapping: '/cars/a b/door/left',
      producibleMediaTypes: ['text/plain']
    },
    undefined
  ])
})
