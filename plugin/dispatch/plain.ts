// Many handlers take a few values from the request and return data. They cannot reach the reply, and nothing runs
// around them, so they need no dispatch unless they fail or return something else.
import type { FastifyReply, FastifyRequest } from 'fastify'
import { isRead } from '../../resolvers/http/conditional.js'
import { addVary } from '../../resolvers/http/vary.js'
import { isPromise } from '../../resolvers/support.js'
import type { Route } from '../mapping/constraint.js'
import type { Mapping } from '../mapping/mapping.js'
import { Dispatch, dispatchIfAny } from './dispatch.js'
import type { Endpoint } from './endpoint.js'
import { handleValue } from './handle.js'

/** The arguments that read the request, and neither keep state nor ask for clean-up. */
const plainArguments = ['pathVariable', 'requestHeader', 'cookieValue']

export function takesBody({ conditions: { method } }: Mapping): boolean {
  return method.methods.length === 0 || !method.methods.every(isRead)
}

export function isPlain(mapping: Mapping): boolean {
  const { invocable, needsModel, isDataWritable } = mapping.endpoint
  // With a body, parameters may come in an upload, which has files to remove.
  const kinds = [...plainArguments, takesBody(mapping) ? 'requestBody' : 'requestParam']
  const hasPlainArguments = invocable.arguments.parameters.every(({ parameter }) => kinds.includes(parameter.kind))
  return hasPlainArguments && isDataWritable && !needsModel && !invocable.isPerRequest
}

type Handler = (request: FastifyRequest, reply: FastifyReply) => void

export function plainHandler(route: Route, { invocable, results, limits }: Endpoint): Handler {
  const invoke = invocable.plainInvoker(limits)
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
    if (route.vary !== undefined) addVary(reply, route.vary[request.method] ?? '')
    const value = invoke(request, reply)
    if (isPromise(value)) void answerLater(value, request, reply)
    else answer(value, request, reply)
  }
}
