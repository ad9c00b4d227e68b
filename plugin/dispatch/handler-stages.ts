// From the parsed request to the handler's value.
import type { Args } from '../../resolvers/arguments/composite.js'
import { multipartType, receiveUpload } from '../../resolvers/body/upload.js'
import { isRead } from '../../resolvers/http/conditional.js'
import { parseContentType } from '../../resolvers/http/media-type.js'
import { restoreAttributes } from '../../resolvers/session/attributes.js'
import { takeFlash } from '../../resolvers/session/flash.js'
import { andThen } from '../../resolvers/support.js'
import type { HandlerMethod } from '../declarations/handler-method.js'
import type { ModelMethod } from '../exceptions/advice.js'
import { type Dispatch, type Stage, stage } from './dispatch.js'
import { awaitable, Failure, runStages } from './runner.js'

export const readUpload: Stage = stage({
  name: 'upload',
  run(dispatch) {
    const { request, upload, route } = dispatch
    if (upload !== undefined || isRead(request.method)) return undefined
    const isMultipart = parseContentType(request.headers['content-type'])?.essence === multipartType
    return isMultipart ? receiveUpload(dispatch, route.limits) : undefined
  }
})

export const restoreSessionAttributes: Stage = stage({
  name: 'session attributes',
  run: dispatch => restoreAttributes(dispatch, dispatch.endpoint.sessionAttributes)
})

export const restoreFlash: Stage = stage({
  name: 'flash attributes',
  run({ request, model }) {
    // A HEAD, as link checkers send, must not use up a message that nobody then sees.
    const flash = request.method === 'HEAD' ? undefined : takeFlash(request)
    for (const [name, value] of Object.entries(flash ?? {})) model.restored.add((model.values[name] = value))
  }
})

const orFailure = (args: object): object => (args instanceof Error ? new Failure(args) : args)

/** Resolves a member's arguments, and calls it. `more` adds an exception handler's error to them. */
export function invoke({ arguments: composite, handler, provider }: HandlerMethod, more?: Args): Stage[] {
  const resolve = stage({
    name: 'arguments',
    run({ request, reply }) {
      const args = composite.resolve(request, reply)
      return args instanceof Promise ? args.then(orFailure) : orFailure(args)
    }
  })
  const call = (dispatch: Dispatch, self: unknown, args: Args): unknown =>
    awaitable(
      handler.call(self, more ? Object.defineProperties(args, Object.getOwnPropertyDescriptors(more)) : args),
      dispatch
    )
  if (typeof provider !== 'function') {
    return [
      resolve,
      stage({ name: 'handler', run: (dispatch, args: Args) => call(dispatch, provider?.instance, args) })
    ]
  }
  return [
    resolve,
    stage({ name: 'controller', run: (dispatch, args: Args) => andThen(provider(dispatch), self => [self, args]) }),
    stage({ name: 'handler', run: (dispatch, [self, args]: [unknown, Args]) => call(dispatch, self, args) })
  ]
}

/** Calls a model attribute method, unless the model already has a value of its name. */
export function addModelAttribute({ name, method }: ModelMethod): Stage {
  const store: Stage = stage({
    run: ({ model }, value: unknown) => void (value !== undefined && (model.values[name] = value))
  })
  const stages = [...invoke(method), store]
  return stage({
    name: `model attribute ${name}`,
    run: dispatch => Object.hasOwn(dispatch.model.values, name) || runStages(dispatch, stages)
  })
}
