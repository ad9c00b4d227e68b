import { type Exchange, exchangeOf } from '../exchange.js'
import { failedPrecondition, isRead, validatorHeaders, type Validators } from '../http/conditional.js'
import { type Answering, Argument } from './argument.js'
import { type ArgumentResolver, resolverFor } from './contract.js'

/**
 * A function that checks the request's preconditions. When it gives `true`, the answer is settled as 304 or 412, and
 * the handler should return without doing its work.
 *
 * @example
 * ({ notModified }) => notModified({ etag: pet.revision }) ? undefined : pet
 */
export function checkNotModified(): Answering<(validators: Validators) => boolean> {
  return new Argument('checkNotModified')
}

export function checkPreconditions(exchange: Exchange, validators: Validators): boolean {
  const { request, reply } = exchange
  const headers = validatorHeaders(validators)
  // After a write they would describe the state that is being replaced.
  if (isRead(request.method)) exchange.setResultHeaders(headers)
  const status = failedPrecondition(request.method, request.headers, headers)
  if (status === undefined) return false
  reply.code(status)
  return (exchange.isDecided = true)
}

export const checkNotModifiedResolver: ArgumentResolver = resolverFor('checkNotModified', {
  prepare: () => request => (validators: Validators) => checkPreconditions(exchangeOf(request), validators)
})
