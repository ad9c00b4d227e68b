// The router hands a constraint the raw request and takes back only a route, so the rest of the decision travels on it.
import type { Outcome } from './lookup.js'
import type { RawRequest } from './routing-request.js'

export const constraintName = 'mvc'

export const kDecision = Symbol('fastify-mvc.decision')

/** An outcome, and what it was for: a host may rewrite a request and route it again. */
export interface Decision {
  readonly url: string | undefined
  readonly method: string | undefined
  readonly outcome: Outcome | undefined
}

export type Routed = RawRequest & { [kDecision]?: Decision | undefined }

/** What the look-up decided for a request. There is nothing if a shortcut has led it to its route. */
export function outcomeOf(raw: RawRequest): Outcome | undefined {
  return (raw as Routed)[kDecision]?.outcome
}

export function keepOutcome(raw: Routed, outcome: Outcome | undefined): void {
  raw[kDecision] = { url: raw.url, method: raw.method, outcome }
}
