import type { FastifyInstance } from 'fastify'
import type { Environment } from '../resolvers/environment.js'
import { declaring, MvcError } from '../resolvers/errors.js'
import { unique } from '../resolvers/support.js'
import { corsPolicy } from './cors/policy.js'
import type { CorsRule } from './cors/processor.js'
import type { InterceptorEntry } from './declarations/interceptor.js'
import { readDeclaration } from './declarations/read.js'
import { isTraced } from './dispatch/tracing.js'
import { Advice } from './exceptions/advice.js'
import { type PreparedInterceptor, prepareInterceptors } from './interceptors/prepare.js'
import type { ConditionSettings } from './mapping/conditions/index.js'
import type { Mapping } from './mapping/mapping.js'
import { mayOverlap } from './mapping/overlap.js'
import { joinPaths, PathPattern } from './mapping/pattern.js'
import { Versioning } from './mapping/versioning.js'
import { environmentOf, type MvcOptions } from './options.js'
import type { Server } from './server.js'
import { ViewResolvers } from './views/view-resolvers.js'

/** In a Fastify URL: a variable of ours, which stays; an escaped colon; or a parameter, perhaps with an expression. */
const fastifySyntax = /\{[^/]*\}|::|:(\w+)(?:\(\^?((?:[^()/]|\([^()/]*\))*?)\$?\))?/g

/** A Fastify prefix as a pattern: `/:tenant/` becomes `/{tenant}`. */
function prefixPattern(prefix: string): string {
  const pattern = prefix.replace(fastifySyntax, (text, name?: string, regex?: string) => {
    if (name === undefined) return text === '::' ? ':' : text
    return regex === undefined ? `{${name}}` : `{${name}:${regex}}`
  })
  return joinPaths(pattern).replace(/\/$/, '')
}

function segmentCount(prefix: string, { router }: Server): number {
  if (prefix === '') return 0
  const { segments, hasRest } = new PathPattern(prefix, router)
  if (!hasRest) return segments.length
  throw new MvcError(
    'FST_MVC_INVALID_PATTERN',
    `'${prefix}' has no fixed length; put ** in a controller's path instead`
  )
}

/** One `register()` of the plugin: the settings that its controllers share. */
export class Registration {
  readonly server: Server
  readonly options: MvcOptions
  readonly environment: Environment
  /** The prefix of the context that the plugin was registered in, and then its own, as a pattern. */
  readonly prefix: string
  /** The number of segments in the whole prefix, and in the context's part of it. */
  readonly prefixLength: number
  readonly contextPrefixLength: number
  readonly interceptors: readonly PreparedInterceptor[]
  readonly advice: readonly Advice[]
  readonly cors: readonly Required<CorsRule>[]
  readonly views: ViewResolvers
  readonly conditionSettings: ConditionSettings
  readonly isTraced: boolean
  /** Its mappings, by what was given as their controller. */
  readonly controllers = new Map<unknown, readonly Mapping[]>()

  constructor(app: FastifyInstance, server: Server, options: MvcOptions) {
    this.server = server
    this.options = options
    this.environment = environmentOf(app, options)
    this.prefix = prefixPattern(app.prefix) + prefixPattern(options.prefix ?? '')
    this.prefixLength = declaring('prefix', () => segmentCount(this.prefix, server))
    this.contextPrefixLength = segmentCount(prefixPattern(app.prefix), server)
    this.isTraced = isTraced(app)
    const { apiVersion, container } = options
    this.conditionSettings = {
      methods: app.supportedMethods,
      acceptEntries: this.environment.limits.acceptEntries,
      versioning: apiVersion && declaring('apiVersion', () => new Versioning(apiVersion, this.prefixLength))
    }
    this.interceptors = this.prepareInterceptors(options.interceptors)
    this.cors = Object.entries(options.cors ?? {}).map(([pattern, config]) =>
      declaring(`cors['${pattern}']`, () => ({ pattern: this.compile(pattern), policy: corsPolicy([config]) }))
    )
    this.views = declaring('viewResolvers', () => new ViewResolvers(app, options.viewResolvers))
    this.advice = (options.advice ?? []).map((source, index) => {
      const declaration = declaring(`advice[${index}]`, () => readDeclaration(source, 'advice', container))
      return new Advice(declaration, this.environment)
    })
  }

  /** Compiles a pattern that is relative to the prefix. */
  compile(pattern: string): PathPattern {
    return new PathPattern(joinPaths(this.prefix, pattern) || '/', this.server.router)
  }

  prepareInterceptors(entries: readonly InterceptorEntry[] | undefined, owner?: string): PreparedInterceptor[] {
    const compile = (pattern: string): PathPattern => {
      this.warnOfColons(`The interceptor pattern ${pattern}`, [pattern])
      return this.compile(pattern)
    }
    return prepareInterceptors(entries, compile, this.conditionSettings.methods, owner)
  }

  /** `/:id` is a literal here, as in Spring, but whoever comes from Fastify means a variable. */
  warnOfColons(subject: { toString(): string }, paths: readonly string[]): void {
    const name = /(?:^|\/):(\w+)(?:\/|$)/.exec(paths.join('/'))?.[1]
    if (name !== undefined) this.warn(`${subject.toString()}: ':${name}' is a literal; for a variable, write {${name}}`)
  }

  warn(message: string): void {
    this.environment.app.log.warn(`fastify-mvc: ${message}`)
  }

  /** Advice for a misspelt controller would never run, and its errors would go to the host unnoticed. */
  warnOfIdleAdvice(mappings: readonly Mapping[]): void {
    for (const [index, { controllers = [] }] of this.advice.entries()) {
      for (const name of controllers) {
        if (mappings.some(({ handler }) => handler.controller === name)) continue
        const known = unique(mappings.map(({ handler }) => handler.controller)).join(', ') || 'none'
        this.warn(`advice[${index}] names '${name}', which is not a controller of its registration (${known})`)
      }
    }
  }

  /** An include that matches nothing is most often a guard that has been misspelt, or given the prefix twice. */
  warnOfIdleIncludes(interceptors: readonly PreparedInterceptor[], mappings: readonly Mapping[]): void {
    for (const { name, include } of interceptors) {
      for (const pattern of include) {
        if (mappings.some(({ entries }) => entries.some(entry => mayOverlap(pattern, entry.pattern)))) continue
        const hint = this.prefix === '' ? '' : `; patterns are relative to the prefix ${this.prefix}`
        this.warn(`${name} includes ${pattern.text}, which matches no mapping${hint}`)
      }
    }
  }
}
