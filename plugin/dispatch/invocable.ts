import type { FastifyReply, FastifyRequest } from 'fastify'
import { type ArgumentComposite, type Args, composeArguments } from '../../resolvers/arguments/composite.js'
import type { Site } from '../../resolvers/arguments/contract.js'
import { inlined } from '../../resolvers/arguments/inline.js'
import type { Exchange } from '../../resolvers/exchange.js'
import { andThen, isPromise } from '../../resolvers/support.js'
import type { Provider } from '../declarations/container.js'
import type { HandlerFunction } from '../declarations/members.js'
import type { ArgsDeclaration } from '../declarations/options.js'

/** A member of a controller, with its arguments prepared. */
export class Invocable {
  readonly arguments: ArgumentComposite
  readonly #handler: HandlerFunction
  readonly #provider: Provider | undefined
  /** Made on first use, since that compiles schemas. */
  #resolve: ArgumentComposite['resolve'] | undefined

  constructor(
    member: { readonly handler: HandlerFunction; readonly options: { readonly args?: ArgsDeclaration } },
    provider: Provider | undefined,
    site: Site
  ) {
    this.arguments = composeArguments(member.options.args ?? {}, site)
    this.#handler = member.handler
    this.#provider = provider
  }

  get isPerRequest(): boolean {
    return typeof this.#provider === 'function'
  }

  /** Resolves the arguments and calls the member. `more` are further arguments, such as an exception handler's error. */
  invoke(exchange: Exchange, more?: Args): unknown {
    const { failures } = exchange
    const args = (this.#resolve ??= inlined(this.arguments))(exchange.request, exchange.reply)
    const provider = this.#provider
    if (typeof provider !== 'function' && !isPromise(args)) {
      return this.#call(provider?.instance, args, exchange, more, failures)
    }
    return andThen(args, resolved =>
      andThen(typeof provider === 'function' ? provider(exchange) : provider?.instance, self =>
        this.#call(self, resolved, exchange, more, failures)
      )
    )
  }

  /** The same for requests that have no exchange, if the controller is not made for each. */
  plainInvoker(): (request: FastifyRequest, reply: FastifyReply) => unknown {
    const self = typeof this.#provider === 'function' ? undefined : this.#provider?.instance
    const handler = self === undefined ? this.#handler : this.#handler.bind(self)
    const resolve = (this.#resolve ??= inlined(this.arguments))
    return (request, reply) => andThen(resolve(request, reply), handler)
  }

  #call(self: unknown, args: Args, exchange: Exchange, more: Args | undefined, failures: number): unknown {
    // A resolver may have answered, or time may have run out while it worked.
    if (!exchange.mayAnswer(failures)) return undefined
    return this.#handler.call(self, more === undefined ? args : Object.assign(args, more))
  }
}
