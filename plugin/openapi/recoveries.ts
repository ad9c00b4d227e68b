// Which exception handlers can answer for a mapping, and under which statuses.
import { InvalidArgumentsError, MvcError } from '../../resolvers/errors.js'
import { ResponseStatusError } from '../../resolvers/response-status-error.js'
import type { ResultComposite } from '../../resolvers/results/composite.js'
import { toList, unique } from '../../resolvers/support.js'
import type { ErrorClass } from '../declarations/options.js'
import type { Endpoint } from '../dispatch/dispatch.js'
import { thrownByArguments } from '../dispatch/parameters.js'
import { handlersFor } from '../exceptions/choose-handler.js'
import { statusOf } from '../exceptions/problem-details.js'

/** The results of a handler or an exception handler, and the statuses that it is known to give. */
export type Source = readonly [ResultComposite, readonly string[]]

/** The class whose exception handlers get errors of one prototype: the closest, in the first advice that has any. */
function handledAs({ advice }: Endpoint, kind: unknown): unknown {
  for (const { exceptionHandlers } of advice) {
    for (let closest = kind; closest !== null; closest = Object.getPrototypeOf(closest)) {
      if (exceptionHandlers.has(closest)) return closest
    }
  }
  return undefined
}

/** The exception handlers for an error. Each has the statuses that it names, or else the error's `own`. */
function recoveries(endpoint: Endpoint, kind: unknown, own: readonly string[]): Source[] {
  return handlersFor(endpoint.advice, handledAs(endpoint, kind)).map(handler => {
    const results = endpoint.isPage ? handler.pageResults : handler.results
    const { status, byStatus, byRange } = results.returns
    // A lone schema is filed under 200.
    const named = [...toList(status), ...[...byStatus.keys()].filter(code => code !== 200)].map(String)
    // With no schema either, a range would only say that any error can be anything.
    const left = own.filter(one => Number(one) || byStatus.size > 0)
    return [results, [...(named.length > 0 ? named : left), ...byRange.keys()]]
  })
}

const isWithin = (kind: unknown, { prototype }: ErrorClass): boolean =>
  kind === prototype || Object.prototype.isPrototypeOf.call(prototype, kind as object)

const declaredErrors = (endpoint: Endpoint): ErrorClass[] =>
  unique([...(endpoint.member.options.throws ?? []), ...thrownByArguments(endpoint)])

/** The 4xx of an error class. Most set it on each instance, so one is made, if that can be done with no arguments. */
function statusOfClass(errorClass: ErrorClass): string[] {
  try {
    const status = statusOf(new (errorClass as new () => Error)())
    return status < 500 ? [String(status)] : []
  } catch {
    return []
  }
}

/** The statuses of the errors that a mapping and its arguments say that they throw, and no exception handler takes. */
export function unhandledStatuses(endpoint: Endpoint): string[] {
  const unhandled = declaredErrors(endpoint).filter(({ prototype }) => handledAs(endpoint, prototype) === undefined)
  return unhandled.flatMap(statusOfClass)
}

/** The answers to what a mapping `throws`, or else to all that is handled, and to what any mapping may throw. */
export function thrownBy(endpoint: Endpoint): Source[] {
  const declared = declaredErrors(endpoint)
  const throws = endpoint.member.options.throws && declared
  const expected = [...declared, ResponseStatusError, MvcError, Error].map(({ prototype }): unknown => prototype)
  const handled = endpoint.advice
    .flatMap(({ exceptionHandlers }) => [...exceptionHandlers.keys()])
    .filter(kind => throws?.some(thrown => isWithin(kind, thrown)) ?? !isWithin(kind, InvalidArgumentsError))
  return unique([...handled, ...expected]).flatMap(kind => {
    if (isWithin(kind, InvalidArgumentsError)) return recoveries(endpoint, kind, ['400'])
    return recoveries(endpoint, kind, throws || expected.includes(kind) ? ['4XX', '5XX'] : [])
  })
}

/** The exception handlers that answer the plugin's own errors of one class, with `own` as their statuses. */
export function refusalRecoveries(
  endpoint: Endpoint,
  { prototype }: ErrorClass,
  own: readonly string[]
): { sources: Source[]; takesAll: boolean } {
  const sources = recoveries(endpoint, prototype, own)
  // A handler that gives a 4xx to any error is there for refusals, since no fault of the server deserves one.
  const isMeantForThem =
    isWithin(handledAs(endpoint, prototype), MvcError) ||
    sources.every(([{ returns }]) => String(returns.status ?? [...returns.byStatus.keys()][0]).startsWith('4'))
  if (isMeantForThem || !endpoint.registration.environment.problemDetails)
    return { sources, takesAll: sources.length > 0 }
  // A handler for any error may rethrow these. If it says nothing of its answer, listing that would hide their schema.
  const isDescribed = ([{ returns, negotiator }]: Source): boolean =>
    endpoint.isPage || returns.byStatus.size > 0 || negotiator.produces !== undefined
  return { sources: sources.filter(isDescribed), takesAll: false }
}
