// Many handlers take a few values from the request and return data, behind interceptors that only say yes or no. Their
// requests need no dispatch, until something fails, waits for an interceptor, or returns anything else.
import type { FastifyReply, FastifyRequest, HookHandlerDoneFunction } from 'fastify'
import { mayHaveBody } from '../../resolvers/http/conditional.js'
import { guardIfAny, ReplyGuard } from '../../resolvers/reply-guard.js'
import { andThen, isPromise } from '../../resolvers/support.js'
import type { Route } from '../mapping/constraint.js'
import { outcomeOf } from '../mapping/decision.js'
import type { Mapping } from '../mapping/mapping.js'
import { addRouteVary, Dispatch, dispatchIfAny } from './dispatch.js'
import type { Endpoint } from './endpoint.js'
import { interceptAfter } from './guards.js'
import { handleValue } from './handle.js'

export type Hook = (request: FastifyRequest, reply: FastifyReply, done: HookHandlerDoneFunction) => void
export type Handler = (request: FastifyRequest, reply: FastifyReply) => void

/** The arguments that read the request, and neither keep state nor ask for clean-up. */
const plainArguments = ['pathVariable', 'requestHeader', 'cookieValue']

export function isPlain(mapping: Mapping): boolean {
  const { invocable, needsModel, isDataWritable, chain, locksSession } = mapping.endpoint
  // With a body, parameters may come in an upload, which has files to remove.
  const kinds = [...plainArguments, mayHaveBody(mapping.conditions.method.methods) ? 'requestBody' : 'requestParam']
  const hasPlainArguments = invocable.arguments.parameters.every(({ parameter }) => kinds.includes(parameter.kind))
  return hasPlainArguments && isDataWritable && !needsModel && !invocable.isPerRequest && chain.isPlain && !locksSession
}

/** Whether a request for a plain mapping can still do without a dispatch: a shortcut chose it, and nothing has ended it. */
export function staysPlain(request: FastifyRequest, reply: FastifyReply): boolean {
  return outcomeOf(request.raw) === undefined && !dispatchIfAny(request) && guardIfAny(reply)?.isOver !== true
}

function fail(route: Route, request: FastifyRequest, reply: FastifyReply, thrown: unknown): void {
  Dispatch.of(request, reply, route).run(() => {
    throw thrown
  })
}

/** Runs the interceptors for as long as each returns at once. The guard stays, since they may keep the reply. */
export function plainGuard(route: Route, { chain: { interceptors }, handler }: Endpoint): Hook {
  return (request, reply, done) => {
    const guard = ReplyGuard.of(reply)
    addRouteVary(route, request, reply)
    for (let index = 0; guard.mayAnswer(0); index++) {
      const interceptor = interceptors[index]
      if (interceptor === undefined) return done()
      let verdict: unknown
      try {
        verdict = interceptor.source.preHandle?.(request, reply, handler)
      } catch (thrown) {
        return fail(route, request, reply, thrown)
      }
      if (verdict === false || isPromise(verdict)) {
        return Dispatch.of(request, reply, route).run(dispatch =>
          andThen(interceptAfter(index, verdict, dispatch), goesOn => goesOn && done())
        )
      }
    }
  }
}

export function plainHandler(route: Route, { invocable, results, chain }: Endpoint): Handler {
  const invoke = invocable.plainInvoker()
  const { writeData } = results
  const isGuarded = chain.interceptors.length > 0

  function answer(value: unknown, request: FastifyRequest, reply: FastifyReply): void {
    // While the handler was awaited, an error from outside, such as Fastify's own timeout, may have answered.
    if (!staysPlain(request, reply) || !writeData(value, request, reply)) {
      Dispatch.of(request, reply, route).run(dispatch => handleValue(dispatch, value))
    }
  }

  async function answerLater(
    pending: PromiseLike<unknown>,
    request: FastifyRequest,
    reply: FastifyReply
  ): Promise<void> {
    try {
      answer(await pending, request, reply)
    } catch (thrown) {
      fail(route, request, reply, thrown)
    }
  }

  return (request, reply) => {
    if (!isGuarded) addRouteVary(route, request, reply)
    const value = invoke(request, reply)
    if (isPromise(value)) void answerLater(value, request, reply)
    else answer(value, request, reply)
  }
}
