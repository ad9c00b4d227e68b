import { MvcError } from '../errors.js'
import type { Exchange } from '../exchange.js'
import { forbidCaching } from '../http/content-headers.js'

/** The 412 for a request that was made for another version of the resource. */
export function preconditionFailed(message = "The resource does not meet the request's preconditions"): MvcError {
  return new MvcError('FST_MVC_PRECONDITION_FAILED', message)
}

/**
 * Prepares a 412 in place of a result. A cache must not keep it, since it answers one client's headers. Where every
 * error is problem details, this throws one.
 */
export function refusePrecondition({ reply, environment }: Exchange): void {
  forbidCaching(reply)
  if (environment.problemDetails === 'all') throw preconditionFailed()
}
