// Watches requests through the plugin's own extension points, and changes none of them.
import type { FastifyInstance, FastifyRequest } from 'fastify'
import { ModelAndView, MvcError } from 'fastify-mvc'
import type { BindingResult } from '../../resolvers/arguments/binding-result.js'
import type { ArgumentError } from '../../resolvers/errors.js'
import type { Exchange } from '../../resolvers/exchange.js'
import type { Result } from '../../resolvers/results/contract.js'
import type { MvcOptions } from '../endpoints/options.js'
import type { MappingInfo } from '../registry/mapping-info.js'
import type { MvcRegistry } from '../registry/registry.js'
import type { Recorded } from './answer.js'

interface Seen {
  readonly request: FastifyRequest
  page?: Pick<Result, 'view' | 'model'>
  readonly errors: Set<ArgumentError>
}

const interceptorName = 'mockMvc'

/** Flash and binding results show nowhere else. The bundle does not export the key, so it is found by its name. */
function exchangeOf(request: FastifyRequest): Exchange | undefined {
  const key = Object.getOwnPropertySymbols(request).find(({ description }) => description === 'fastify-mvc.exchange')
  return (key && (Reflect.get(request, key) as Exchange | null)) ?? undefined
}

const isBindingResult = (value: unknown): value is BindingResult =>
  typeof value === 'object' && value !== null && 'hasErrors' in value && 'reject' in value

/** The view of a handler's value, if it is one that no view resolver will be asked for. */
function unresolvedView(value: unknown): Result['view'] {
  const view = (value instanceof ModelAndView ? value.view : value) as Result['view']
  return (typeof view === 'string' ? view.startsWith('redirect:') : typeof view?.render === 'function')
    ? view
    : undefined
}

/** Leaves what is no list for the plugin to refuse. */
const extended = <T>(list: readonly T[] = [], extend: (list: readonly T[]) => readonly T[]): readonly T[] =>
  Array.isArray(list) ? extend(list) : list

export class Recorder {
  /** By raw request, which is all that `inject` gives back. */
  readonly #seen = new WeakMap<object, Seen>()

  constructor(app: FastifyInstance) {
    app.addHook('onRequest', (request, _reply, done) => (this.#note(request), done()))
    // One of the app's own hooks may have answered before that one.
    app.addHook('onSend', (request, _reply, _payload, done) => (this.#note(request), done()))
    app.addHook('onError', (request, _reply, error, done) => {
      const seen = this.#note(request)
      seen.page = undefined
      if (error instanceof MvcError) for (const one of error.errors ?? []) seen.errors.add(one)
      done()
    })
  }

  /** Adds an interceptor to see results. No `postHandle` follows an error, so two more additions see the view then. */
  addTo(options: MvcOptions): MvcOptions {
    const noteView = (request: FastifyRequest, view: Result['view']): void => {
      const seen = this.#note(request)
      if (seen.page?.view !== view) seen.page = { view, model: exchangeOf(request)?.model.values }
    }
    return {
      ...options,
      // It keeps the result itself, and so sees what other interceptors go on to make of it.
      interceptors: extended(options.interceptors, list => [
        ...list,
        { name: interceptorName, postHandle: (request, _, __, result) => void (this.#note(request).page = result) }
      ]),
      viewResolvers: extended(options.viewResolvers, list =>
        // A wrong one keeps its index, for the plugin's message.
        list.every(one => typeof one?.resolveViewName === 'function')
          ? [{ resolveViewName: (name, _locale, request) => noteView(request, name) }, ...list]
          : list
      ),
      returnValueHandlers: extended(options.returnValueHandlers, list => [
        ...list,
        {
          matches: value => unresolvedView(value) !== undefined,
          handle: (value, request) => (noteView(request, unresolvedView(value)), value)
        }
      ])
    }
  }

  /** Takes the interceptor out of what `app.mvc` tells. */
  hideFrom(registry: MvcRegistry): void {
    const real = { ...registry }
    const without = <T extends Pick<MappingInfo, 'interceptors'>>(info: T): T => {
      const interceptors = { value: info.interceptors.filter(name => name !== interceptorName), enumerable: true }
      return Object.defineProperties({}, { ...Object.getOwnPropertyDescriptors(info), interceptors }) as T
    }
    const inTable = RegExp(`${interceptorName}, |(, | +)${interceptorName}$`, 'gm')
    registry.mappings = name => real.mappings(name).map(without)
    registry.printMappings = () => real.printMappings().replace(inTable, '')
    registry.explain = request => {
      const all = without(real.explain(request))
      const stages = all.stages.filter(stage => stage !== `postHandle of ${interceptorName}`)
      return {
        ...all,
        ...(all.winner && { winner: without(all.winner) }),
        candidates: all.candidates.map(without),
        stages
      }
    }
  }

  recordOf(raw: object): Recorded {
    const { request, page, errors = [] } = this.#seen.get(raw) ?? {}
    const exchange = request && exchangeOf(request)
    return {
      handler: request?.handlerMatch?.handler,
      view: page?.view,
      model: page?.view === undefined ? {} : { ...exchange?.attributes, ...page.model },
      errors: [...errors],
      flash: Object.fromEntries(exchange?.model.flash ?? [])
    }
  }

  /** Binding errors are gathered at every step, since an error or a `forward:` starts a new model. */
  #note(request: FastifyRequest): Seen {
    const seen = this.#seen.get(request.raw) ?? { request, errors: new Set() }
    this.#seen.set(request.raw, seen)
    const { values = {}, bindings = [] } = exchangeOf(request)?.model ?? {}
    const forms = [...bindings.values(), ...Object.values(values).filter(isBindingResult)]
    for (const error of forms.flatMap(({ errors }) => errors)) seen.errors.add(error)
    return seen
  }
}
