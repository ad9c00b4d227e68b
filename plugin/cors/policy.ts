import { MvcError } from '../../resolvers/errors.js'
import { checkKeys } from '../../resolvers/options.js'
import { toList, unique } from '../../resolvers/support.js'
import type { CorsConfig } from '../declarations/cors.js'

type List = readonly string[]

/** A configuration with its defaults filled in. */
export interface CorsPolicy {
  readonly origins: List
  readonly originPatterns: readonly RegExp[]
  readonly methods: List
  readonly allowedHeaders: List
  readonly exposedHeaders: List
  readonly credentials: boolean | undefined
  readonly maxAge: number
}

// A default is known by its identity, and gives way to a stated value.
const anyByDefault: List = ['*']
const methodsByDefault: List = ['GET', 'HEAD', 'POST']

const invalidCors = (message: string): MvcError => new MvcError('FST_MVC_INVALID_CORS', `cors: ${message}`)
export const withoutSlash = (origin: string): string => (origin.endsWith('/') ? origin.slice(0, -1) : origin)

/** Without a slash or a default port, as a browser writes it. */
export function bareOrigin(origin: string): string {
  const bare = withoutSlash(origin)
  const defaultPort = bare.startsWith('https:') ? ':443' : bare.startsWith('http:') ? ':80' : undefined
  return defaultPort !== undefined && bare.endsWith(defaultPort) ? bare.slice(0, -defaultPort.length) : bare
}

function originRegex(pattern: string): RegExp {
  const [, host = pattern, ports] = /^(.*):\[(\*|\d+(?:,\d+)*)\]$/.exec(pattern) ?? []
  const port = ports === undefined ? '' : ports === '*' ? '(?::\\d+)?' : `:(?:${ports.replaceAll(',', '|')})`
  return new RegExp(`^${host.replace(/[$()+.?[\\\]^{|}]/g, '\\$&').replaceAll('*', '.*')}${port}$`, 'i')
}

/** For a policy that will be used as it is. A mapping's own may leave its origins to a pattern's. */
export function checkedPolicy(policy: CorsPolicy): CorsPolicy {
  if (policy.credentials && policy.origins.includes('*')) {
    throw invalidCors("credentials cannot go with the origin '*'; list the origins, or use originPatterns")
  }
  return policy
}

/** The policy of a pattern, or, with the methods that it is mapped to, of a controller and its member. Lists add up. */
export function corsPolicy(configs: readonly CorsConfig[], mappedMethods?: List): CorsPolicy {
  for (const config of configs) {
    if (typeof config !== 'object' || config === null || Array.isArray(config))
      throw invalidCors('expected an object; {} gives the defaults')
    const keys = ['origins', 'originPatterns', 'methods', 'allowedHeaders', 'exposedHeaders', 'credentials', 'maxAge']
    checkKeys(config, keys, 'FST_MVC_INVALID_CORS')
    if (typeof (config.credentials ?? false) !== 'boolean') throw invalidCors('credentials must be true or false')
  }
  const all = (key: Exclude<keyof CorsConfig, 'credentials' | 'maxAge'>): List | undefined => {
    const lists = configs.flatMap(config => (config[key] === undefined ? [] : [toList(config[key])]))
    if (lists.flat().some(item => typeof item !== 'string')) throw invalidCors(`${key} takes strings`)
    return lists.length === 0
      ? undefined
      : unique(lists.flat().flatMap(item => item.split(/,(?![^[]*\])/).map(one => one.trim())))
  }
  const origins = all('origins')?.map(origin => bareOrigin(origin.toLowerCase()))
  const patterns = all('originPatterns')?.map(withoutSlash)
  const wild = origins?.find(origin => origin !== '*' && origin.includes('*'))
  if (wild !== undefined) throw invalidCors(`'${wild}' is a pattern; put it in originPatterns`)
  const odd = origins?.find(origin => !/^(?:\*|null|[a-z][\w+.-]*:\/\/[^/?#]+)$/.test(origin))
  if (odd !== undefined)
    throw invalidCors(`'${odd}' is not an origin; write a scheme and a host, such as https://example.com`)
  const maxAge = configs.findLast(config => config.maxAge !== undefined)?.maxAge ?? 1800
  if (!Number.isInteger(maxAge) || maxAge < 0) throw invalidCors('maxAge must be a whole number of seconds')

  const policy = {
    origins: origins ?? (patterns === undefined ? anyByDefault : []),
    originPatterns: patterns?.map(originRegex) ?? [],
    methods:
      all('methods')?.map(method => method.toUpperCase()) ?? (mappedMethods?.length ? mappedMethods : methodsByDefault),
    allowedHeaders: all('allowedHeaders') ?? anyByDefault,
    exposedHeaders: all('exposedHeaders') ?? [],
    credentials: configs.findLast(config => config.credentials !== undefined)?.credentials,
    maxAge
  }
  return mappedMethods === undefined ? checkedPolicy(policy) : policy
}

const isDefault = (list: List): boolean => list === anyByDefault || list === methodsByDefault

function combineLists(first: List, second: List): List {
  if (isDefault(first) || isDefault(second)) return isDefault(first) ? second : first
  return first.includes('*') || second.includes('*') ? ['*'] : unique([...first, ...second])
}

/** A pattern's policy with a handler's, as Spring combines them: lists add up, and the handler's single values win. */
export function combinePolicies(global: CorsPolicy, own: CorsPolicy): CorsPolicy {
  return checkedPolicy({
    origins: combineLists(global.origins, own.origins),
    originPatterns: [...global.originPatterns, ...own.originPatterns],
    methods: combineLists(global.methods, own.methods),
    allowedHeaders: combineLists(global.allowedHeaders, own.allowedHeaders),
    exposedHeaders: combineLists(global.exposedHeaders, own.exposedHeaders),
    credentials: own.credentials ?? global.credentials,
    maxAge: own.maxAge
  })
}
