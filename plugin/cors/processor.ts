import type { FastifyReply, FastifyRequest } from 'fastify'
import { MvcError, quote } from '../../resolvers/errors.js'
import { originOf } from '../../resolvers/http/forwarded.js'
import { splitHeader } from '../../resolvers/http/media-type.js'
import { addVary } from '../../resolvers/http/vary.js'
import { covers, mayOverlap } from '../mapping/overlap.js'
import type { PathPattern } from '../mapping/pattern.js'
import type { RequestPath } from '../mapping/request-path.js'
import { bareOrigin, checkedPolicy, combinePolicies, type CorsPolicy, withoutSlash } from './policy.js'

/** A policy and the paths that it is for: all of them, if it has no pattern. The first rule that matches counts. */
export interface CorsRule {
  readonly pattern?: PathPattern
  readonly policy: CorsPolicy
}

/** The rules that can apply to one mapping, each combined with its own policy. */
export function corsRulesFor(
  global: readonly Required<CorsRule>[],
  patterns: readonly PathPattern[],
  own: CorsPolicy | undefined
): CorsRule[] {
  const rules: CorsRule[] = []
  for (const rule of global.filter(({ pattern }) => patterns.some(one => mayOverlap(pattern, one)))) {
    const policy = own === undefined ? rule.policy : combinePolicies(rule.policy, own)
    if (patterns.every(one => covers(rule.pattern, one))) return [...rules, { policy }]
    rules.push({ pattern: rule.pattern, policy })
  }
  return own === undefined ? rules : [...rules, { policy: checkedPolicy(own) }]
}

export function policyAt(rules: readonly CorsRule[], path: () => RequestPath | undefined): CorsPolicy | undefined {
  return rules.find(({ pattern }) => pattern?.matches(path() as RequestPath) ?? true)?.policy
}

/** A host name has at most 253 characters. Anything much longer is no origin, and is kept from the patterns. */
const longestOrigin = 300

function isSameOrigin(origin: string, request: FastifyRequest): boolean {
  return origin.includes(request.hostname) && bareOrigin(origin) === bareOrigin(originOf(request))
}

function allowedOrigin({ origins, originPatterns }: CorsPolicy, origin: string): string | undefined {
  if (origins.includes('*')) return '*'
  const bare = withoutSlash(origin)
  const isAllowed =
    origins.includes(bare) ||
    origins.includes(bare.toLowerCase()) ||
    (bare.length <= longestOrigin && originPatterns.some(regex => regex.test(bare)))
  return isAllowed ? origin : undefined
}

/** The headers that grant a request, or the reason why the policy does not. `asked` is given for a pre-flight. */
function grant(
  policy: CorsPolicy,
  origin: string,
  method: string,
  asked?: readonly string[]
): Record<string, string> | string {
  const { methods, allowedHeaders, exposedHeaders, credentials, maxAge } = policy
  const allowOrigin = allowedOrigin(policy, origin)
  if (allowOrigin === undefined) return `The origin ${quote(origin)} is not allowed`
  const isListed = methods.includes(method)
  if (!isListed && !methods.includes('*') && !(method === 'HEAD' && methods.includes('GET'))) {
    return `The method ${quote(method)} is not allowed from another origin`
  }
  const granted: Record<string, string> = { 'access-control-allow-origin': allowOrigin }
  if (exposedHeaders.length > 0) granted['access-control-expose-headers'] = exposedHeaders.join(', ')
  if (credentials) granted['access-control-allow-credentials'] = 'true'
  if (asked === undefined) return granted

  const headers = asked.filter(name =>
    allowedHeaders.some(allowed => allowed === '*' || allowed.toLowerCase() === name.toLowerCase())
  )
  if (headers.length > 0) granted['access-control-allow-headers'] = headers.join(', ')
  else if (asked.length > 0) return `The headers ${quote(asked.join(', '))} are not allowed from another origin`
  const allowMethods = methods.includes('*') ? [method] : isListed ? methods : [...methods, method]
  granted['access-control-allow-methods'] = allowMethods.join(', ')
  granted['access-control-max-age'] = String(maxAge)
  return granted
}

/** Sets the CORS headers by the first policy that grants the request, and throws a 403 if none does. */
export function processCors(
  policies: readonly CorsPolicy[],
  request: FastifyRequest,
  reply: FastifyReply,
  isPreflight: boolean
): void {
  addVary(reply, isPreflight ? 'Origin, Access-Control-Request-Method, Access-Control-Request-Headers' : 'Origin')
  const {
    origin,
    'access-control-request-method': method = '',
    'access-control-request-headers': asked = ''
  } = request.headers
  // A grant that is already there is the host's, from @fastify/cors or its like.
  if (origin === undefined || isSameOrigin(origin, request) || reply.hasHeader('access-control-allow-origin')) return
  const answers = policies.map(policy =>
    isPreflight ? grant(policy, origin, method, splitHeader(asked, ',')) : grant(policy, origin, request.method)
  )
  const granted =
    answers.find(answer => typeof answer !== 'string') ?? answers[0] ?? 'No request from another origin is allowed here'
  if (typeof granted === 'string') throw new MvcError('FST_MVC_CORS_REJECTED', granted)
  reply.headers(granted)
}
