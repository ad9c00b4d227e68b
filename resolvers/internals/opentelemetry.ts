// The name of the HTTP span is kept under a context key that OpenTelemetry's core does not share with other packages.
// If the key changes, that span keeps the URL of the Fastify route.
import type { FastifyInstance, FastifyRequest } from 'fastify'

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
export function nameSpan(request: FastifyRequest, pattern: string, handler: string): void {
  const { span, context } = (request as unknown as Traced).opentelemetry()
  span?.setAttributes({ 'http.route': pattern, 'fastify.mvc.handler': handler })
  const metadata = context?.getValue(kRpcMetadata) as { route?: string } | undefined
  if (metadata?.route !== undefined) metadata.route = pattern
}
