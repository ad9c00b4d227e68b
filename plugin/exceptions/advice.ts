import type { Needs, Site } from '../../resolvers/arguments/contract.js'
import { declaring, invalidDeclaration, MvcError } from '../../resolvers/errors.js'
import { ResultComposite } from '../../resolvers/results/composite.js'
import type { ResultDeclaration } from '../../resolvers/results/declaration.js'
import { toList } from '../../resolvers/support.js'
import { type Composites, type HandlerMethod, handlerMethodOf } from '../declarations/handler-method.js'
import type { ExceptionHandlerMember } from '../declarations/members.js'
import type { HandlerOptions } from '../declarations/options.js'
import type { Declaration } from '../declarations/read.js'
import { ProducesCondition } from '../mapping/conditions/produces.js'

export interface PreparedExceptionHandler {
  readonly method: HandlerMethod
  /** For an error in a page handler, and for any other. */
  readonly pageResults: ResultComposite
  readonly results: ResultComposite
}

export interface ModelMethod {
  readonly name: string
  readonly method: HandlerMethod
}

/** Whether a member's results name views. */
export function viewsOf(
  kind: Declaration['kind'],
  { responseBody, returns }: HandlerOptions
): ResultDeclaration['views'] {
  if (responseBody ?? returns !== undefined) return 'explicit'
  return kind === 'controller' ? 'always' : kind === 'controllerAdvice' ? 'strings' : 'explicit'
}

/** The exception handlers and model attribute methods of one controller, or of one advice. */
export class Advice {
  readonly modelMethods: ModelMethod[] = []
  /** What the model attribute methods ask of each request that they run for. */
  readonly needs: Needs = {}
  /** The names of the controllers that it applies to, unless it applies to all. */
  readonly controllers: readonly string[] | undefined
  readonly #exceptionHandlers = new Map<unknown, PreparedExceptionHandler>()

  constructor(declaration: Declaration, composites: Composites) {
    const { name: controller, options, provider } = declaration
    this.controllers = options.controllers && toList(options.controllers)
    for (const [key, member] of declaration.members) {
      if (member.kind === 'mapping') continue
      const handler = { name: `${controller}#${key}`, controller, member: key, meta: options.meta ?? {} }
      declaring(`${controller}.${key}`, () => {
        const site = { ...composites, handler, needs: member.kind === 'exceptionHandler' ? {} : this.needs }
        if (member.kind === 'exceptionHandler') return this.#addExceptionHandler(member, declaration, site)
        this.modelMethods.push({ name: member.options.name ?? key, method: handlerMethodOf(member, provider, site) })
        this.needs.model = true
      })
    }
  }

  /** By the prototype of the error class. */
  get exceptionHandlers(): ReadonlyMap<unknown, PreparedExceptionHandler> {
    return this.#exceptionHandlers
  }

  /** Without a controller, whether it applies to requests that reach none. */
  appliesTo(controller?: string): boolean {
    return this.controllers === undefined || (controller !== undefined && this.controllers.includes(controller))
  }

  /** The handler for the closest class of the error, or else of one of its causes, and the error that it is for. */
  exceptionHandlerFor(thrown: Error): readonly [PreparedExceptionHandler, unknown] | undefined {
    const chain = new Set<unknown>(this.#exceptionHandlers.size === 0 ? [] : [thrown])
    for (const error of chain) {
      for (let kind: unknown = Object.getPrototypeOf(error); kind !== null; kind = Object.getPrototypeOf(kind)) {
        const handler = this.#exceptionHandlers.get(kind)
        if (handler !== undefined) return [handler, error]
      }
      // The cause of one of our errors is for the log. A handler written for another purpose might show it to the client.
      if (error instanceof MvcError && error.code !== 'FST_MVC_NON_ERROR_THROWN') break
      const { cause } = error as Error
      if (typeof cause === 'object' && cause !== null) chain.add(cause)
    }
    return undefined
  }

  #addExceptionHandler(member: ExceptionHandlerMember, { kind, provider }: Declaration, site: Site & Composites): void {
    const { environment, handler, returnValueHandlers } = site
    const { options, errors } = member
    if (options.args?.error !== undefined)
      throw invalidDeclaration("args cannot have the key 'error', which is the error itself")
    const produces = new ProducesCondition(toList(options.produces), environment.limits.acceptEntries).types
    const resultsWith = (views: ResultDeclaration['views']): ResultComposite =>
      new ResultComposite({ ...options, handler, produces, views, isRecovery: true }, environment, returnValueHandlers)
    const pageResults = resultsWith(viewsOf(kind, options))
    const prepared = {
      method: handlerMethodOf(member, provider, site),
      pageResults,
      results: kind === 'controllerAdvice' ? resultsWith('explicit') : pageResults
    }
    if (errors.length === 0 || errors.some(errorClass => typeof errorClass?.prototype !== 'object')) {
      throw invalidDeclaration('the first argument must be an error class, or a list of them')
    }
    for (const { prototype, name } of errors as readonly ErrorConstructor[]) {
      if (this.#exceptionHandlers.has(prototype)) throw invalidDeclaration(`another member already handles ${name}`)
      this.#exceptionHandlers.set(prototype, prepared)
    }
  }
}

/** The model attribute methods of the advice run first, and then the controller's own. */
export function modelMethodsOf([own, ...advice]: readonly Advice[]): ModelMethod[] {
  return [...advice, ...toList(own)].flatMap(({ modelMethods }) => modelMethods)
}
