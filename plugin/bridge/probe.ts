import type { FastifyInstance } from 'fastify'
import type { Endpoint } from '../dispatch/dispatch.js'
import type { Entry } from '../mapping/mapping.js'
import type { RawRequest } from '../mapping/routing-request.js'
import { constraintName } from './routing.js'

/** A request that is only put to the router, to see whether one of our routes would take it. */
export class Probe implements RawRequest {
  readonly method: string
  readonly url: string
  readonly headers: RawRequest['headers']
  /** If set, the only question is whether the router comes to this entry's route. No condition is asked. */
  readonly target: Entry<Endpoint> | undefined
  isClaimed = false

  constructor(method: string, url: string, headers: RawRequest['headers'], target?: Entry<Endpoint>) {
    this.target = target
    this.method = method
    this.url = url
    this.headers = headers
  }

  /** Asks the router, and gives whether any route takes the request, ours or the host's. */
  putTo(app: FastifyInstance): boolean {
    const { method, url, headers } = this
    const constraints = { [constraintName]: this, host: headers.host, version: headers['accept-version'] }
    return (app.findRoute({ method, url, constraints: constraints as never }) as unknown) !== null
  }
}
