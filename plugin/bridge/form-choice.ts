// A request whose form has a say in the choice of its handler is read in its very first hook. So every other hook, the
// host's too, sees the mapping and the method that the form has led to. Fastify is then given the same bytes again.
import type { FastifyInstance, FastifyRequest } from 'fastify'
import { Readable } from 'node:stream'
import { abandonBody, readBytes } from '../../resolvers/body/bytes.js'
import type { FormValues } from '../../resolvers/body/form.js'
import { receiveBody, type ReceivedBody } from '../../resolvers/body/receive.js'
import { bodySourceOf } from '../../resolvers/body/source.js'
import { fault, isError, toError } from '../../resolvers/errors.js'
import { type MediaType, parseContentType } from '../../resolvers/http/media-type.js'
import { prependHook } from '../../resolvers/internals/fastify.js'
import { type Dispatch, type Endpoint, stage } from '../dispatch/dispatch.js'
import { skippedHooksOf } from '../dispatch/forward.js'
import { applyCors } from '../dispatch/request-stages.js'
import { Failure, resume } from '../dispatch/runner.js'
import { timedOut } from '../dispatch/timeout.js'
import { withForm } from '../mapping/forms.js'
import { lookUp, type Postponed } from '../mapping/lookup.js'
import type { Entry } from '../mapping/mapping.js'
import { hasRoomFor, runHooksOf } from './form-hooks.js'
import { dispatchOf, type Route } from './routing.js'

type RouteOf = (entry: Entry | undefined) => Route

const bytesOf = new WeakMap<FastifyRequest, Buffer>()

const streamOf = (bytes: Buffer): Readable => Readable.from([bytes], { objectMode: false })

const notFound = [stage({ run: ({ reply }) => void reply.callNotFound() })]

/** Reads the form within the limits, and the timeout, of the mapping whose route it has come by. */
function readForm({ request, reply, route, endpoint, environment }: Dispatch): Promise<ReceivedBody | undefined> {
  let timer: NodeJS.Timeout | undefined
  const mediaType = parseContentType(request.headers['content-type']) as MediaType
  return new Promise<ReceivedBody | undefined>((resolve, reject) => {
    const fail = (error: Error): void => (abandonBody(request, reply), reject(error))
    if (endpoint.timeout > 0) timer = setTimeout(() => fail(timedOut(endpoint.timeout)), endpoint.timeout)
    readBytes(bodySourceOf(request), request.headers, route.limits, bytes => {
      if (isError(bytes)) return fail(bytes)
      bytesOf.set(request, bytes)
      receiveBody(request, streamOf(bytes), mediaType, environment.converters, route.limits, body =>
        isError(body) ? reject(body) : resolve(body)
      )
    })
  }).finally(() => clearTimeout(timer))
}

/** Sets the request on its way to the mapping that its form chooses, or throws the reason why there is none. */
function choose(dispatch: Dispatch, body: ReceivedBody | undefined, routeOf: RouteOf): void {
  const { table, router, forms = {} } = dispatch.endpoint.registration
  const routing = withForm(dispatch.routing, (body?.value ?? {}) as FormValues, forms, router)
  const outcome = lookUp(table, routing)
  const target = outcome?.kind === 'match' ? outcome.mapping.endpoint : undefined
  // A form that cannot be read must not pass for one whose button was not pressed.
  if (isError(body?.failure) && !target?.needs.body) throw body.failure
  if (outcome === undefined) return void (dispatch.stages = notFound)
  if (outcome.kind === 'miss') throw outcome.error

  const cameByOwnRoute = (dispatch.outcome as Postponed).pattern !== undefined
  const pattern = outcome.kind === 'match' ? outcome.pattern : undefined
  const route = routeOf(outcome.mapping.entries.find(entry => entry.pattern === pattern))
  const obstacle =
    skippedHooksOf(target as Endpoint, dispatch.endpoint, cameByOwnRoute) ??
    (hasRoomFor(dispatch.route as Route, route)
      ? undefined
      : "its route has hooks of another plugin's, which would be skipped")
  if (obstacle !== undefined)
    throw fault('FST_MVC_CONDITION_FAILED', `A form cannot choose ${String(outcome.mapping)}: ${obstacle}`)
  runHooksOf(route, dispatch)
  dispatch.request.raw.method = routing.method
  dispatch.follow(outcome)
}

/** Fails the request only after the host's hooks and CORS have run, as for any other refusal. */
function refuse(dispatch: Dispatch, error: unknown): void {
  dispatch.stages = [applyCors, stage({ run: () => new Failure(toError(error)) })]
}

export function addFormHooks(context: FastifyInstance, routes: () => RouteOf): void {
  prependHook(context, 'onRequest', (request, reply, done) => {
    const dispatch = dispatchOf(request, reply)
    if (dispatch?.outcome.kind !== 'form') return done()
    void readForm(dispatch)
      .then(body => choose(dispatch, body, routes()))
      .catch((error: unknown) => refuse(dispatch, error))
      .then(() => done())
  })
  prependHook(context, 'preParsing', (request, reply, _payload, done) => {
    const dispatch = dispatchOf(request, reply)
    if (dispatch?.outcome.kind === 'form') return void resume(dispatch) // the form chose no mapping, so its refusal is due
    const bytes = bytesOf.get(request)
    done(null, bytes && streamOf(bytes))
  })
}
