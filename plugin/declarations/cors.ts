import type { OneOrMany } from '../../resolvers/support.js'

/** Which other origins may call a handler, and how. */
export interface CorsConfig {
  /** The default is any origin. */
  readonly origins?: OneOrMany<string>
  /** Such as `https://*.example.com`, `http://localhost:[8080,8081]` or `http://localhost:[*]`. */
  readonly originPatterns?: OneOrMany<string>
  /** The default is the mapping's own methods, or else GET, HEAD and POST. */
  readonly methods?: OneOrMany<string>
  /** The default is any header. */
  readonly allowedHeaders?: OneOrMany<string>
  readonly exposedHeaders?: OneOrMany<string>
  readonly credentials?: boolean
  /** Seconds for which a browser may remember a pre-flight. The default is 1800. */
  readonly maxAge?: number
}
