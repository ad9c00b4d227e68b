import { counterpartOf } from '../../resolvers/copies.js'
import { MvcError } from '../../resolvers/errors.js'
import type { Exchange } from '../../resolvers/exchange.js'
import { type Accept, usableAccept } from '../../resolvers/http/accept.js'
import type { MediaType } from '../../resolvers/http/media-type.js'
import { addVary } from '../../resolvers/http/vary.js'
import type { Advice, PreparedExceptionHandler } from './advice.js'

/** The closest class that some advice has a handler for, of the error or else of one of its causes, and that error. */
function closestIn({ exceptionHandlers }: Advice, thrown: Error): { kind: unknown; error: unknown } | undefined {
  if (exceptionHandlers.size === 0) return undefined
  const chain = new Set<unknown>([thrown])
  for (const error of chain) {
    for (let next: unknown = Object.getPrototypeOf(error); next !== null; next = Object.getPrototypeOf(next)) {
      const kind = counterpartOf(next as object)
      if (exceptionHandlers.has(kind)) return { kind, error }
    }
    // The cause of one of our errors is for the log. A handler written for another purpose might show it to the client.
    if (error instanceof MvcError && error.code !== 'FST_MVC_NON_ERROR_THROWN') break
    const { cause } = error as Error
    if (typeof cause === 'object' && cause !== null) chain.add(cause)
  }
  return undefined
}

/** The handlers for one class that can answer. One without `produces` takes whatever is left, and so hides later advice. */
export function handlersFor(advice: readonly Advice[], kind: unknown): PreparedExceptionHandler[] {
  const handlers: PreparedExceptionHandler[] = []
  for (const { exceptionHandlers } of advice) {
    handlers.push(...(exceptionHandlers.get(kind) ?? []))
    if (handlers.some(({ produces }) => produces.types === undefined)) break
  }
  return handlers
}

/** The first handler for the type that the client likes best. Any answer to an error is better than a 406. */
function bestFor(handlers: readonly PreparedExceptionHandler[], accept: Accept): PreparedExceptionHandler | undefined {
  const general = handlers.find(({ produces }) => produces.types === undefined)
  for (const range of accept.ranges) {
    const isWanted = (type: MediaType): boolean => type.isCompatibleWith(range) && !accept.refuses(type)
    const named = handlers.find(({ produces }) => produces.types?.allowed.some(isWanted))
    if (named !== undefined) return range.breadth === 2 ? (general ?? named) : named
  }
  return general ?? handlers[0]
}

/** The exception handler for an error, and the error or cause that it is for. The first advice that has one decides. */
export function exceptionHandlerFor(
  advice: readonly Advice[],
  thrown: Error,
  exchange: Exchange
): readonly [PreparedExceptionHandler, unknown] | undefined {
  for (const one of advice) {
    const found = closestIn(one, thrown)
    if (found === undefined) continue
    const handlers = handlersFor(advice, found.kind)
    if (handlers.length > 1) addVary(exchange.reply, 'Accept')
    return [bestFor(handlers, acceptOf(exchange)) as PreparedExceptionHandler, found.error]
  }
  return undefined
}

export function acceptOf({ request, environment }: Exchange): Accept {
  return usableAccept(request.headers.accept, environment.limits.acceptEntries)
}
