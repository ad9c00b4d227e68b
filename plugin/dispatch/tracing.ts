import type { FastifyInstance } from 'fastify'
import type { Dispatch } from './dispatch.js'

/** What @fastify/otel adds to a request. */
interface Traced {
  opentelemetry(): { readonly span?: { setAttributes(attributes: Record<string, string>): unknown } | null }
}

export function isTraced(app: FastifyInstance): boolean {
  return app.hasRequestDecorator('opentelemetry')
}

/** The span has the route's URL, which is only the pattern's skeleton, and for a run-time mapping only `/*`. */
export function nameSpan({ request, match }: Dispatch): void {
  if (match === undefined) return
  const { span } = (request as unknown as Traced).opentelemetry()
  span?.setAttributes({ 'http.route': match.pattern.text, 'fastify.mvc.handler': match.mapping.handler.name })
}
