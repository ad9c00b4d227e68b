import type { FastifyInstance } from 'fastify'
import type { Environment } from '../../resolvers/environment.js'
import { declaring, invalidDeclaration, MvcError } from '../../resolvers/errors.js'
import { Formats } from '../../resolvers/http/format-param.js'
import { isTraced } from '../../resolvers/internals/opentelemetry.js'
import { ResultComposite } from '../../resolvers/results/composite.js'
import { unique } from '../../resolvers/support.js'
import { corsPolicy } from '../cors/policy.js'
import type { InterceptorEntry } from '../declarations/interceptor.js'
import { readDeclaration, type Reading } from '../declarations/read.js'
import type { Endpoint, Registration } from '../dispatch/dispatch.js'
import { Advice } from '../exceptions/advice.js'
import { type PreparedInterceptor, prepareInterceptors } from '../interceptors/prepare.js'
import type { ConditionSettings } from '../mapping/conditions/index.js'
import { Versioning } from '../mapping/conditions/versioning.js'
import type { Mapping } from '../mapping/mapping.js'
import { mayOverlap } from '../mapping/overlap.js'
import { joinPaths, PathPattern } from '../mapping/pattern.js'
import { type RouterOptions, routerOptionsOf } from '../mapping/request-path.js'
import type { MappingTable } from '../mapping/table.js'
import { ViewResolvers } from '../views/view-resolvers.js'
import type { MvcOptions } from './options.js'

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

function segmentCount(prefix: string, router: RouterOptions): number {
  if (prefix === '') return 0
  const { segments, hasRest } = new PathPattern(prefix, router)
  if (!hasRest) return segments.length
  throw new MvcError(
    'FST_MVC_INVALID_PATTERN',
    `'${prefix}' has no fixed length; put ** in a controller's path instead`
  )
}

function errorPageOf(view: string, environment: Environment): Registration['errorPage'] {
  const handler = { name: 'errorView', controller: 'errorView', member: view, meta: {} }
  return {
    view,
    results: new ResultComposite({ handler, views: 'always' }, environment, { returnValueHandlers: [], bodyAdvice: [] })
  }
}

/** Builds a registration from the plugin's options, and keeps what it takes to add mappings to it. */
export class Registrar {
  readonly registration: Registration
  readonly options: MvcOptions
  /** The number of segments that the prefix has from the context that the plugin was registered in. */
  readonly contextPrefixLength: number
  readonly interceptors: readonly PreparedInterceptor[]
  readonly conditionSettings: ConditionSettings
  readonly reading: Reading
  /** Its mappings, by what was given as their controller. */
  readonly controllers = new Map<unknown, readonly Mapping<Endpoint>[]>()
  readonly #app: FastifyInstance
  readonly #edition: Environment['edition']
  readonly #router: RouterOptions
  readonly #prefix: string

  constructor(environment: Environment, table: MappingTable<Endpoint>, options: MvcOptions) {
    const { apiVersion, container, errorView, formatParam } = options
    const { argumentResolvers = [], returnValueHandlers = [], bodyAdvice = [] } = options
    const app = (this.#app = environment.app)
    this.#edition = environment.edition
    const router = (this.#router = routerOptionsOf(app))
    const prefix = (this.#prefix = prefixPattern(app.prefix) + prefixPattern(options.prefix ?? ''))
    const prefixLength = declaring('prefix', () => segmentCount(prefix, router))
    const composites = { environment, argumentResolvers, returnValueHandlers, bodyAdvice }
    const formats = formatParam && declaring('formatParam', () => new Formats(formatParam))
    const views = declaring('viewResolvers', () => new ViewResolvers(app, options.viewResolvers))
    if (errorView !== undefined) declaring('errorView', () => views.require())

    this.options = options
    this.reading = { container, inheritsOptions: environment.edition.inheritsOptions, warn: text => this.warn(text) }
    this.contextPrefixLength = segmentCount(prefixPattern(app.prefix), router)
    this.conditionSettings = {
      methods: app.supportedMethods,
      acceptEntries: environment.limits.acceptEntries,
      formats,
      versioning: apiVersion && declaring('apiVersion', () => new Versioning(apiVersion, prefixLength))
    }
    this.interceptors = this.prepareInterceptors(options.interceptors)
    this.registration = {
      ...composites,
      prefix,
      prefixLength,
      router,
      table,
      cors: Object.entries(options.cors ?? {}).map(([pattern, config]) =>
        declaring(`cors['${pattern}']`, () => ({ pattern: this.compile(pattern), policy: corsPolicy([config]) }))
      ),
      views,
      errorPage: errorView === undefined ? undefined : errorPageOf(errorView, environment),
      forms: options.forms,
      formats,
      advice: (options.advice ?? []).map((source, index) => {
        const declaration = declaring(`advice[${index}]`, () => readDeclaration(source, 'advice', this.reading))
        return new Advice(declaration, composites)
      }),
      versioning: this.conditionSettings.versioning,
      isTraced: isTraced(app)
    }
  }

  /** Compiles a pattern that is relative to the prefix. */
  compile(pattern: string): PathPattern {
    return new PathPattern(joinPaths(this.#prefix, pattern) || '/', this.#router)
  }

  prepareInterceptors(entries: readonly InterceptorEntry[] | undefined, owner?: string): PreparedInterceptor[] {
    const compile = (pattern: string): PathPattern => {
      this.warnOfColons(`The interceptor pattern ${pattern}`, [pattern])
      return this.compile(pattern)
    }
    return prepareInterceptors(entries, { compile, methods: this.conditionSettings.methods, ...this.#edition }, owner)
  }

  /** Under `denyByDefault`, a mapping that does not say who may call it is a mistake. One message lists them all. */
  checkRules(mappings: readonly Mapping<Endpoint>[]): void {
    const open = this.options.denyByDefault ? mappings.filter(({ endpoint }) => !endpoint.access.isDeclared) : []
    if (open.length === 0) return
    throw invalidDeclaration(
      'denyByDefault is on, and these mappings have no authorize. Give each a rule, or permitAll:' +
        open
          .map(({ handler, conditions, entries }) => {
            const patterns = entries.map(({ pattern }) => pattern.text).join(', ')
            return `\n  ${handler.controller}.${handler.member} (${conditions.method.methods.join(', ') || '*'} ${patterns})`
          })
          .join('')
    )
  }

  /** `/:id` is a literal here, as in Spring, but whoever comes from Fastify means a variable. */
  warnOfColons(subject: { toString(): string }, paths: readonly string[]): void {
    const name = /(?:^|\/):(\w+)(?:\/|$)/.exec(paths.join('/'))?.[1]
    if (name !== undefined) this.warn(`${subject.toString()}: ':${name}' is a literal; for a variable, write {${name}}`)
  }

  warn(message: string): void {
    this.#app.log.warn(`fastify-mvc: ${message}`)
  }

  /** Advice for a misspelt controller would never run, and its errors would go to the host unnoticed. */
  warnOfIdleAdvice(mappings: readonly Mapping[]): void {
    for (const [index, { controllers = [] }] of this.registration.advice.entries()) {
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
        const hint = this.#prefix === '' ? '' : `; patterns are relative to the prefix ${this.#prefix}`
        this.warn(`${name} includes ${pattern.text}, which matches no mapping${hint}`)
      }
    }
  }
}
