import { deepStrictEqual, strictEqual } from 'node:assert'
import { Agent } from 'node:http'
import fc from 'fast-check'
import t from 'tap'
import Fastify from 'fastify'
// This test looks inside the plugin, and so takes it from the same modules as its parts.
import mvc, * as unbundled from '../../dist/plugin/index.js'
import { candidatesOf } from '../../dist/plugin/mapping/ranking.js'
import { decide } from '../../dist/plugin/mapping/lookup.js'
import { RoutingRequest } from '../../dist/plugin/mapping/routing-request.js'
import { Server } from '../../dist/plugin/bridge/server.js'
import { send } from '../support/app.js'
import { named } from './named.js'

t.setTimeout(240_000)

// Set SEED and RUNS for a longer search.
const runs = { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 60), endOnFailure: true }
const agent = new Agent({ keepAlive: true, maxSockets: 1 })
t.teardown(() => agent.destroy())

const oneOf = fc.constantFrom
const rarely = (...values) => fc.oneof({ weight: 4, arbitrary: fc.constant(undefined) }, oneOf(...values))

const patterns = fc
  .array(oneOf('a', 'a', 'b', 'B', '{}', '{}', '*', '**', '{*}', '{:[ab]}', 'a*', '?', '{}.b', ''), {
    minLength: 1,
    maxLength: 3
  })
  .map(segments => segments.map((segment, index) => `/${segment.replace(/^\{\*?/, `$&v${index}`)}`).join(''))

const mappings = fc.record({
  path: fc.oneof({ weight: 5, arbitrary: patterns }, fc.tuple(patterns, patterns)),
  method: oneOf(undefined, 'GET', 'GET', 'POST', 'HEAD', 'OPTIONS'),
  params: rarely('p', '!p', 'p=1'),
  headers: rarely('x-h', '!x-h'),
  consumes: rarely('text/plain', 'text/*', '!text/plain'),
  produces: rarely('text/plain', 'text/csv', ['text/csv', 'text/plain']),
  host: rarely('a.test', '*.test'),
  version: rarely('1', '1+', '2')
})

const routers = fc.record({
  caseSensitive: oneOf(true, true, false),
  ignoreTrailingSlash: fc.boolean(),
  ignoreDuplicateSlashes: fc.boolean(),
  useSemicolonDelimiter: fc.boolean()
})

const requests = fc.array(
  fc.record({
    method: oneOf('GET', 'GET', 'POST', 'HEAD', 'OPTIONS'),
    url: fc
      .tuple(
        fc.array(oneOf('a', 'a', 'a', 'b', 'b', 'B', 'c', '%61', 'a.b', 'c;m=1', 'a%2Fb', ''), {
          minLength: 1,
          maxLength: 3
        }),
        oneOf('', '', '?p', '?p=1', '#p')
      )
      .map(([segments, query]) => `/${segments.join('/')}${query}`),
    headers: fc.record(
      {
        'x-h': oneOf('1'),
        'content-type': oneOf('text/plain', 'text/csv'),
        accept: oneOf('text/plain', 'text/*'),
        host: oneOf('a.test', 'b.test'),
        v: oneOf('1', '2')
      },
      { requiredKeys: ['host'] }
    )
  }),
  { minLength: 25, maxLength: 25 }
)

const applications = fc.record({
  routerOptions: routers,
  // Each mapping goes into one of two registrations, at start-up or later.
  members: fc.array(fc.tuple(mappings, oneOf('first', 'first', 'second'), oneOf(false, false, true)), {
    minLength: 1,
    maxLength: 7,
    size: 'max'
  }),
  urls: fc.array(fc.tuple(patterns, oneOf(-1, 1)), { maxLength: 1 })
})

const urlHandler = (request, reply) =>
  reply.header('x-handler', request.handlerMatch.handler.member).send(JSON.stringify(request.handlerMatch.variables))

/** Runs `use` on a listening app. Gives nothing if the mappings hold a duplicate. */
async function withApp({ routerOptions, members, urls }, arrange, use) {
  const app = Fastify({ routerOptions })
  const all = arrange(
    members.map(([mapping, into, isLate], index) => ({
      source: named({ [`m${index}`]: mapping }, '', {}, unbundled),
      into,
      isLate
    }))
  )
  try {
    for (const name of arrange(['first', 'second'])) {
      await app.register(mvc, {
        name,
        dynamic: true,
        apiVersion: { header: 'v', required: false, supported: ['1', '2'] },
        controllers: all.filter(({ into, isLate }) => into === name && !isLate).map(({ source }) => source),
        handlerMappings: name === 'first' ? urls.map(([path, order]) => ({ order, urls: { [path]: urlHandler } })) : []
      })
    }
    await app.listen({ port: 0, host: '127.0.0.1' })
    for (const { source, into, isLate } of all) if (isLate) app.mvc.register(source, { into })
    return await use(app)
  } catch (error) {
    if (error.code !== 'FST_MVC_DUPLICATE_MAPPING') throw error
  } finally {
    await app.close()
  }
}

async function dispatched(app, request) {
  const { statusCode: status, headers, body } = await send(app, { ...request, agent })
  const handler = headers['x-handler']
  return handler === undefined
    ? { status, allow: headers.allow }
    : { handler, variables: request.method === 'HEAD' ? undefined : body }
}

/** The answer that comes from trying every pattern of every mapping, with no tree, no router and no shortcut. */
function scanned(app, raw) {
  const { table, router } = Server.of(app)
  const request = new RoutingRequest(raw, router)
  const entries = [...table.mappings]
    .flatMap(({ entries }) => entries)
    .filter(({ pattern }) => pattern.matches(request.path))
  const outcome = decide(candidatesOf(entries), request)
  if (outcome?.kind === 'options') return { status: 200, allow: outcome.allow }
  if (outcome?.kind !== 'match')
    return { status: outcome?.error.statusCode ?? 404, allow: outcome?.error.headers?.allow }
  const variables = JSON.stringify(outcome.pattern.variablesIn(request.path))
  return { handler: outcome.mapping.handler.member, variables: raw.method === 'HEAD' ? undefined : variables }
}

t.test('the router, with its shortcuts, agrees with a plain scan, and so does explain', async t => {
  let wins = 0
  const agrees = (application, sent) =>
    withApp(
      application,
      list => list,
      async app => {
        for (const request of sent) {
          const found = await dispatched(app, request)
          const { winner, status } = app.mvc.explain(request)
          strictEqual(winner?.handler.member ?? status, found.handler ?? found.status, JSON.stringify(request))
          deepStrictEqual({ request, ...found }, { request, ...scanned(app, request) })
          if (found.handler !== undefined) wins++
        }
      }
    )
  await fc.assert(fc.asyncProperty(applications, requests, agrees), runs)
  t.ok(wins > runs.numRuns * 4, `${wins} requests had a winner`)
})

t.test('the order of registration never changes the winner or the status', async t => {
  let compared = 0
  const isStable = async (application, sent, keys) => {
    const answers = arrange =>
      withApp(application, arrange, app => Promise.all(sent.map(request => dispatched(app, request))))
    const shuffle = list =>
      list
        .map((item, index) => [keys[index], item])
        .sort(([a], [b]) => a - b)
        .map(([, item]) => item)
    const inOrder = await answers(list => list)
    deepStrictEqual(await answers(shuffle), inOrder)
    if (inOrder !== undefined) compared++
  }
  const permutations = fc.shuffledSubarray([0, 1, 2, 3, 4, 5, 6], { minLength: 7 })
  await fc.assert(fc.asyncProperty(applications, requests, permutations, isStable), {
    ...runs,
    numRuns: runs.numRuns / 2
  })
  t.ok(compared > runs.numRuns / 4, `${compared} applications were compared`)
})
