import type { FastifyInstance } from 'fastify'
import type { Dispatch } from './dispatch.js'

/** What @fastify/otel adds to a request. */
interface Traced {
  opentelemetry(): {
    readonly span?: { setAttributes(attributes: Record<string, string>): unknown } | null
    readonly context?: { getValue(key: symbol): unknown } | null
  }
}

/** Where OpenTelemetry's HTTP instrumentation looks for the route that names its own span. */
const kRpcMetadata = Symbol.for('OpenTelemetry SDK Context Key RPC_METADATA')

export function isTraced(app: FastifyInstance): boolean {
  return app.hasRequestDecorator('opentelemetry')
}

/** The span has the route's URL, which is only the pattern's skeleton, and for a run-time mapping only `/*`. */
export function nameSpan({ request, match }: Dispatch): void {
  if (match === undefined) return
  const { span, context } = (request as unknown as Traced).opentelemetry()
  span?.setAttributes({ 'http.route': match.pattern.text, 'fastify.mvc.handler': match.mapping.handler.name })
  const metadata = context?.getValue(kRpcMetadata) as { route?: string } | undefined
  if (metadata?.route !== undefined) metadata.route = match.pattern.text
}
