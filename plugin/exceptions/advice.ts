import type { Needs, ArgumentOwner } from '../../resolvers/arguments/contract.js'
import { counterpartOf } from '../../resolvers/copies.js'
import { mayBeUnmade } from '../../resolvers/arguments/kept.js'
import { declaring, invalidDeclaration } from '../../resolvers/errors.js'
import { ResultComposite } from '../../resolvers/results/composite.js'
import type { ResultDeclaration } from '../../resolvers/results/declaration.js'
import { toList } from '../../resolvers/support.js'
import { type Composites, type HandlerMethod, handlerMethodOf } from '../declarations/handler-method.js'
import type { ExceptionHandlerMember } from '../declarations/members.js'
import type { HandlerOptions } from '../declarations/options.js'
import type { Declaration } from '../declarations/read.js'
import { ProducesCondition } from '../mapping/conditions/produces.js'

export interface PreparedExceptionHandler {
  readonly produces: ProducesCondition
  readonly method: HandlerMethod
  /**
   * The users and derived arguments that it has from its controller. They may be the very thing that has failed, so they
   * are not resolved for it: it can read those that the request already has.
   */
  readonly kept: readonly (readonly [key: string, argument: unknown])[]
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
  /** By the prototype of the error class. Those for one class differ in `produces`. */
  readonly exceptionHandlers = new Map<unknown, readonly PreparedExceptionHandler[]>()

  constructor(declaration: Declaration, composites: Composites) {
    const { name: controller, options, provider } = declaration
    this.controllers = options.controllers && toList(options.controllers)
    for (const [key, member] of declaration.members) {
      if (member.kind === 'mapping') continue
      const handler = { name: `${controller}#${key}`, controller, member: key, meta: options.meta ?? {} }
      declaring(`${controller}.${key}`, () => {
        const owner = { ...composites, handler, needs: member.kind === 'exceptionHandler' ? {} : this.needs }
        if (member.kind === 'exceptionHandler') return this.#addExceptionHandler(member, declaration, owner)
        this.modelMethods.push({ name: member.options.name ?? key, method: handlerMethodOf(member, provider, owner) })
        this.needs.model = true
      })
    }
  }

  /** Without a controller, whether it applies to requests that reach none. */
  appliesTo(controller?: string): boolean {
    return this.controllers === undefined || (controller !== undefined && this.controllers.includes(controller))
  }

  #addExceptionHandler(
    member: ExceptionHandlerMember,
    { kind, provider }: Declaration,
    owner: ArgumentOwner & Composites
  ): void {
    const { environment, handler } = owner
    const { options, errors } = member
    if (options.args?.error !== undefined)
      throw invalidDeclaration("args cannot have the key 'error', which is the error itself")
    const produces = new ProducesCondition(toList(options.produces), environment.limits.acceptEntries)
    const resultsWith = (views: ResultDeclaration['views']): ResultComposite =>
      new ResultComposite(
        { ...options, handler, produces: produces.types, views, isRecovery: true },
        environment,
        owner
      )
    const pageResults = resultsWith(viewsOf(kind, options))
    const declared = Object.entries(options.args ?? {})
    const kept = declared.filter(([key, argument]) => member.sharedKeys?.includes(key) && mayBeUnmade(argument))
    const args = Object.fromEntries(declared.filter(entry => !kept.includes(entry)))
    const prepared = {
      produces,
      kept,
      method: handlerMethodOf({ ...member, options: { args } }, provider, owner),
      pageResults,
      results: kind === 'controllerAdvice' ? resultsWith('explicit') : pageResults
    }
    if (errors.length === 0 || errors.some(errorClass => typeof errorClass?.prototype !== 'object')) {
      throw invalidDeclaration('the first argument must be an error class, or a list of them')
    }
    for (const { prototype, name } of errors as readonly ErrorConstructor[]) {
      const kind = counterpartOf(prototype)
      const others = this.exceptionHandlers.get(kind) ?? []
      if (others.some(other => other.produces.description === produces.description)) {
        throw invalidDeclaration(`another member already handles ${name}; give each its own produces`)
      }
      this.exceptionHandlers.set(kind, [...others, prepared])
    }
  }
}

/** The model attribute methods of the advice run first, and then the controller's own. */
export function modelMethodsOf([own, ...advice]: readonly Advice[]): ModelMethod[] {
  return [...advice, ...toList(own)].flatMap(({ modelMethods }) => modelMethods)
}
