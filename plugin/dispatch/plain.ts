// Many handlers take a few values from the request and return data. They cannot reach the reply, and nothing runs
// around them, so they need no dispatch unless they fail or return something else.
import type { FastifyReply, FastifyRequest } from 'fastify'
import { mayHaveBody } from '../../resolvers/http/conditional.js'
import { isPromise } from '../../resolvers/support.js'
import type { Route } from '../mapping/constraint.js'
import type { Mapping } from '../mapping/mapping.js'
import { addRouteVary, Dispatch, dispatchIfAny } from './dispatch.js'
import type { Endpoint } from './endpoint.js'
import { handleValue } from './handle.js'

/** The arguments that read the request, and neither keep state nor ask for clean-up. */
const plainArguments = ['pathVariable', 'requestHeader', 'cookieValue']

export function isPlain(mapping: Mapping): boolean {
  const { invocable, needsModel, isDataWritable } = mapping.endpoint
  // With a body, parameters may come in an upload, which has files to remove.
  const kinds = [...plainArguments, mayHaveBody(mapping.conditions.method.methods) ? 'requestBody' : 'requestParam']
  const hasPlainArguments = invocable.arguments.parameters.every(({ parameter }) => kinds.includes(parameter.kind))
  return hasPlainArguments && isDataWritable && !needsModel && !invocable.isPerRequest
}

type Handler = (request: FastifyRequest, reply: FastifyReply) => void

export function plainHandler(route: Route, { invocable, results }: Endpoint): Handler {
  const invoke = invocable.plainInvoker()
  const { writeData } = results

  function answer(value: unknown, request: FastifyRequest, reply: FastifyReply): void {
    // While the handler was awaited, an error from outside, such as Fastify's own timeout, may have begun a dispatch.
    if (dispatchIfAny(request) || !writeData(value, request, reply)) {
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
      Dispatch.of(request, reply, route).run(() => {
        throw thrown
      })
    }
  }

  return (request, reply) => {
    addRouteVary(route, request, reply)
    const value = invoke(request, reply)
    if (isPromise(value)) void answerLater(value, request, reply)
    else answer(value, request, reply)
  }
}
