import type { Environment } from '../environment.js'
import { fault, invalidDeclaration, isError } from '../errors.js'
import type { Exchange } from '../exchange.js'
import type { HandlerInfo } from '../handler-info.js'
import { failedPrecondition, isRead } from '../http/conditional.js'
import { saveFlash } from '../session/flash.js'
import { isPlainObject, isPromise } from '../support.js'
import { discardBody, isContent, isPlainData, varyAsIfWritten } from './body.js'
import type { BodyAdvice, Output, Representation, Result, ResultExtensions, ReturnValueHandler } from './contract.js'
import type { ResultDeclaration } from './declaration.js'
import { isView, ModelAndView } from './model-and-view.js'
import { Negotiator } from './negotiator.js'
import { refusePrecondition } from './precondition.js'
import { ResponseEntity } from './response-entity.js'
import { Returns } from './returns.js'
import { held, responseWriter } from './stream.js'

function supporting<T extends Pick<BodyAdvice, 'supports'>>(all: readonly T[], handler: HandlerInfo): readonly T[] {
  return all.length === 0 ? all : all.filter(one => one.supports?.(handler) ?? true)
}

/** Turns what a handler returns into a `Result`: the status and headers go on the reply, and nothing is written yet. */
export class ResultComposite implements Output {
  readonly handler: HandlerInfo
  readonly bodyAdvice: readonly BodyAdvice[]
  readonly returns: Returns
  readonly negotiator: Negotiator
  lastChosen: Representation | undefined
  readonly #views: ResultDeclaration['views']
  readonly #modelName: string | undefined
  readonly #custom: readonly ReturnValueHandler[] | undefined

  constructor(declaration: ResultDeclaration, environment: Environment, extensions: ResultExtensions) {
    const { handler, status, produces } = declaration
    if (status !== undefined && !(Number.isInteger(status) && status >= 200 && status <= 599)) {
      throw invalidDeclaration(`status must be from 200 to 599, not ${status}`)
    }
    this.returns = Returns.of(declaration, environment)
    this.negotiator = Negotiator.of(produces, environment)
    this.#views = declaration.views
    this.#modelName = declaration.modelName
    this.handler = handler
    this.bodyAdvice = supporting(extensions.bodyAdvice, handler)
    const custom = supporting(extensions.returnValueHandlers, handler)
    this.#custom = custom.length === 0 ? undefined : custom
  }

  resultOf(value: unknown, exchange: Exchange): Result | Promise<Result> {
    return this.#custom === undefined ? this.#builtIn(value, exchange) : this.#withCustom(value, exchange)
  }

  /** Whether one of the user's `returnValueHandlers` takes the value. */
  isCustom(value: unknown): boolean {
    return this.#custom?.some(candidate => candidate.matches(value)) ?? false
  }

  #withCustom(value: unknown, exchange: Exchange): Result | Promise<Result> {
    const custom = this.#custom?.find(candidate => candidate.matches(value))
    if (custom === undefined) return this.#builtIn(value, exchange)
    const { request, reply } = exchange
    const outcome = custom.handle(value, request, reply)
    if (outcome === reply || !isPromise(outcome)) return this.#builtIn(outcome, exchange)
    return Promise.resolve(outcome).then(resolved => this.#builtIn(resolved, exchange))
  }

  /** Releases a result that came too late, or that an error has replaced. */
  discard(value: unknown, exchange: Exchange): void {
    // `out.end()` and `source.pipe(out)` both give the response stream, which is then in use.
    if (value === exchange.responseStream || value === exchange.reply) return
    discardBody(value instanceof ResponseEntity ? value.content : value, exchange, this)
  }

  /** Puts the declared status on the reply, unless the handler has set one. */
  applyStatus(exchange: Exchange): void {
    if (this.returns.status !== undefined && exchange.reply.statusCode === 200) exchange.setStatus(this.returns.status)
  }

  #builtIn(value: unknown, exchange: Exchange): Result {
    const views = this.#views
    const { reply } = exchange
    if (exchange.isAnswered || exchange.isDecided || value === reply) {
      this.discard(value, exchange)
      if (exchange.isDecided && !exchange.isAnswered) this.#withhold(value, exchange)
      return { status: reply.statusCode, body: value === reply ? reply : undefined }
    }
    this.applyStatus(exchange)
    if (reply.raw.statusCode === 304) this.#varyAsIfSent(value, exchange)
    if (views !== 'always' && isPlainData(value)) return { status: reply.statusCode, body: value }

    if (isError(value)) throw value
    if (value instanceof ResponseEntity) return this.#entity(value as ResponseEntity, exchange)
    if (value instanceof ModelAndView) return page(value, exchange)
    if (exchange.responseStream !== undefined) return { status: reply.statusCode, body: exchange.responseStream }
    if (typeof value === 'string' && views !== 'explicit' && this.#modelName === undefined) {
      return page(new ModelAndView(value), exchange)
    }
    if (typeof value === 'object' && value !== null) {
      if (responseWriter.matches(value, exchange, this)) exchange.setStatus((value as Response).status)
      else if (Reflect.get(value, Symbol.toStringTag) === 'Headers') {
        exchange.setResultHeaders(ResponseEntity.ok().headers(value as Headers).headerValues)
        return bodyResult(undefined, exchange)
      }
    }
    const isPage = views === 'always' && !isContent(value, exchange, this)
    return isPage ? page(this.#modelAndView(value), exchange) : bodyResult(value, exchange)
  }

  #entity({ statusCode, headerValues, content }: ResponseEntity, exchange: Exchange): Result {
    const { method, headers } = exchange.request
    const { etag, 'last-modified': modified, location } = headerValues as Record<string, string | undefined>
    const isConditional = statusCode === 200 && isRead(method) && (etag ?? modified) !== undefined
    const status = isConditional ? failedPrecondition(method, headers, { etag, 'last-modified': modified }) : undefined
    try {
      exchange.setResultHeaders(headerValues)
      exchange.setStatus(status ?? statusCode)
    } catch (error) {
      this.discard(content, exchange)
      throw fault(
        'FST_MVC_INVALID_RESULT',
        'The ResponseEntity has a status or a header that HTTP does not allow',
        error
      )
    }
    if (statusCode >= 300 && statusCode < 400 && typeof location === 'string') saveFlash(exchange, location)
    if (statusCode === 304) varyAsIfWritten(content, exchange, this)
    if (status === undefined) return { status: statusCode, body: held(content) }
    this.discard(content, exchange)
    if (status === 412) refusePrecondition(exchange)
    else varyAsIfWritten(content, exchange, this)
    return { status, body: undefined }
  }

  /** Prepares the 304 or 412 that `checkNotModified` has put in the place of the handler's result. */
  #withhold(value: unknown, exchange: Exchange): void {
    if (exchange.reply.statusCode === 412) refusePrecondition(exchange)
    else this.#varyAsIfSent(value, exchange)
  }

  #varyAsIfSent(value: unknown, exchange: Exchange): void {
    if (this.#views === 'always' || value instanceof ModelAndView) exchange.varyAsPage()
    else varyAsIfWritten(value instanceof ResponseEntity ? value.content : value, exchange, this)
  }

  #modelAndView(value: unknown): ModelAndView {
    const modelName = this.#modelName
    if (modelName !== undefined) return new ModelAndView(undefined, { [modelName]: value })
    if (value === undefined || value === null) return new ModelAndView()
    if (isView(value)) return new ModelAndView(value)
    if (isPlainObject(value) || value instanceof Map) return new ModelAndView(undefined, value)
    throw fault(
      'FST_MVC_INVALID_RESULT',
      'A page handler returned neither a view nor a model; set modelName or responseBody'
    )
  }
}

function bodyResult(body: unknown, { reply, hasStatus }: Exchange): Result {
  return {
    status: body === undefined && !hasStatus && reply.statusCode === 200 ? 204 : reply.statusCode,
    body: held(body)
  }
}

function page({ view, model, status }: ModelAndView, exchange: Exchange): Result {
  if (status !== undefined) exchange.setStatus(status)
  const { values } = exchange.model
  return {
    status: exchange.reply.statusCode,
    view: view ?? exchange.defaultViewName(),
    model: Object.assign(values, model)
  }
}
