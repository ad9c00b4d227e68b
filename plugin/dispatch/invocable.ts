import { type ArgumentComposite, type Args, composeArguments } from '../../resolvers/arguments/composite.js'
import type { Site } from '../../resolvers/arguments/contract.js'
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

  constructor(
    member: { readonly handler: HandlerFunction; readonly options: { readonly args?: ArgsDeclaration } },
    provider: Provider | undefined,
    site: Site
  ) {
    this.arguments = composeArguments(member.options.args ?? {}, site)
    this.#handler = member.handler
    this.#provider = provider
  }

  /** Resolves the arguments and calls the member. `more` are further arguments, such as an exception handler's error. */
  invoke(exchange: Exchange, more?: Args): unknown {
    const { failures } = exchange
    const args = this.arguments.resolve(exchange)
    if (this.#provider === undefined && !isPromise(args)) return this.#call(undefined, args, exchange, more, failures)
    return andThen(args, resolved => {
      const instance = this.#provider?.(exchange)
      if (!isPromise(instance)) return this.#call(instance, resolved, exchange, more, failures)
      return instance.then(self => this.#call(self, resolved, exchange, more, failures))
    })
  }

  #call(self: unknown, args: Args, exchange: Exchange, more: Args | undefined, failures: number): unknown {
    // A resolver may have answered, or time may have run out while it worked.
    if (!exchange.mayAnswer(failures)) return undefined
    return this.#handler.call(self, more === undefined ? args : Object.assign(args, more))
  }
}
