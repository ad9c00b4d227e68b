// What a real service does. Every handler is asynchronous, behind an asynchronous token check and an audit.
import { events, listOf, ORIGIN, pages, pageWithDays, petAt, store, withDay } from '../servers/service/domain.js'
import { TOKEN } from '../servers/traffic.js'
import { json, withBody } from './exchanges.js'

const token = { authorization: TOKEN }
const get = (path, headers) => ({ path, headers: { ...token, ...headers } })
const post = (path, value) => withBody('POST', path, value, token)
const onTheWire = value => JSON.parse(JSON.stringify(value))

const pet = onTheWire(withDay(petAt(7)))
const newPet = { ...pet, id: undefined }

const defaults = { status: 'available', vaccinated: false }
const imported = listOf(100, id => ({ ...petAt(id), ...defaults }))
const sparse = imported.map(pet => ({ ...withDay(pet), id: undefined, status: undefined, vaccinated: undefined }))

const workload = (title, request, answer, ...checks) => ({
  title,
  request,
  answer,
  checks: [[{ ...request, headers: { ...request.headers, authorization: 'Bearer other' } }, { status: 401 }], ...checks]
})

const page = (title, name, rows = pages[name]) =>
  workload(title, get(`/pages/${name}`), json(onTheWire(pageWithDays(rows))))

export const service = {
  row: workload('One row', get('/pets/7'), json(pet), [get('/pets/x'), { status: 400 }]),
  created: workload(
    'One row posted, and a 201',
    post('/pets', newPet),
    { ...json({ ...pet, id: 51 }, { location: '/pets/51' }), status: 201 },
    [post('/pets', { ...newPet, born: 'soon' }), { status: 400 }]
  ),
  page: page('A page of 50 rows', 'plain'),
  union: workload('50 values of a tagged union', get('/events'), json(onTheWire(events))),
  bulk: workload('100 rows posted', post('/imports', sparse), json(await store.addAll(imported)), [
    post('/imports', [...sparse, { ...newPet, weight: -1 }]),
    { status: 400 }
  ]),
  invalid: workload('A bad enum posted, and a 400', post('/pets', { ...newPet, status: 'lost' }), { status: 400 }),
  unicode: { ...page('The page with non-ASCII text', 'unicode'), peers: [] },
  long: { ...page('The page with long texts', 'long'), peers: [] },
  zodPage: { ...page('The page with a zod schema', 'zod', pages.plain), peers: [] }
}

/** The one row again, with one feature switched on. It may need headers in the request, and add some to the answer. */
const features = {
  cors: {
    title: 'CORS',
    sent: { origin: ORIGIN },
    added: {
      'access-control-allow-origin': ORIGIN,
      vary: 'Origin'
    },
    checks: [[get('/pets/7', { origin: 'https://other.example.com' }), { status: 403 }]]
  },
  timeout: { title: 'A timeout' },
  postHandle: { title: 'postHandle', added: { 'x-status': pet.status } },
  route: { title: 'Route options', added: { 'cache-control': 'no-store' } },
  version: { title: 'A version', sent: { 'accept-version': '2.0.0' }, added: { vary: 'Accept-Version' } },
  regex: { title: 'A regex variable', checks: [[get('/pets/x'), { status: 404 }]] },
  argument: { title: 'A custom argument', covers: ['argument'], sent: { 'x-tenant': 'acme' } },
  class: { title: 'A class controller' },
  zod: { title: 'A zod schema', checks: [[get('/pets/0'), { status: 400 }]] }
}

export const cliffs = Object.fromEntries(
  Object.entries(features).map(([feature, { title, covers, sent, added, checks = [] }]) => [
    feature,
    {
      ...workload(title, get('/pets/7', sent), json(pet, added), ...checks),
      covers,
      setup: { app: 'service', feature }
    }
  ])
)

const alone = (feature, workload) => ({ ...workload, setup: { app: 'service', feature } })

/** Each has a process of its own, so the first of each kind is there to compare the others with. */
export const rules = {
  intercepted: alone('none', { ...service.row, title: 'One row behind an interceptor' }),
  authority: alone('authority', { ...service.row, title: 'The row behind an authority', covers: ['authentication'] }),
  policy: alone('policy', {
    ...workload('The row behind a policy on a derived record', get('/pets/7'), json(pet), [
      get('/pets/13'),
      { status: 403 }
    ]),
    covers: ['policy', 'derived']
  }),
  open: alone('open', {
    title: 'The row under `permitAll`',
    covers: ['permitAll'],
    request: { path: '/pets/7' },
    answer: json(pet)
  }),
  refusal: alone('refusal', {
    title: 'A 401 from a rule',
    request: { path: '/pets/7' },
    answer: { status: 401 },
    isAudited: false
  }),
  posted: alone('none', { ...service.created, title: 'One row posted' }),
  around: alone('around', { ...service.created, title: 'That under an `aroundResponse` that only awaits' })
}
