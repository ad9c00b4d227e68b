// The two kinds of argument whose value a request keeps: derived ones, and users.
import { fault } from '../errors.js'
import type { Exchange } from '../exchange.js'
import { Argument } from './argument.js'
import { madeValueOf } from './derived.js'

/** What `derived` or `authentication` was given, by which a request keeps the value. Nothing for any other argument. */
export function keyOfKept(argument: unknown): object | undefined {
  const options = argument instanceof Argument ? argument.options : {}
  const { authenticator, derivation } = options as { authenticator?: object; derivation?: object }
  return authenticator ?? derivation
}

/** Whether an argument keeps its value, and may fail for want of one. `user.optional` never does. */
export const mayBeUnmade = (argument: unknown): boolean =>
  keyOfKept(argument) !== undefined && !('optional' in (argument as Argument).options)

/** The value that the request already has for such an argument. Nothing is run to make one. */
export function keptValue(name: string, argument: unknown, exchange: Exchange): unknown {
  const key = keyOfKept(argument) as object
  const made = exchange.users?.get(key) ?? madeValueOf(key, exchange)
  const isNobody = exchange.users?.has(key) && made?.hasValue && made.get() === undefined
  if (made?.hasValue && !isNobody) return made.get()
  const override = exchange.environment.overrides.get(key)
  if (override !== undefined) return override
  const fix = 'Do not read it in this exception handler, or give that an argument of the same key'
  throw fault(
    'FST_MVC_INVALID_ATTRIBUTE',
    `The request failed before the controller's argument ${name} was made. ${fix}`
  )
}
