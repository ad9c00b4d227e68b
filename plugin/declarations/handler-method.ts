import { ArgumentComposite } from '../../resolvers/arguments/composite.js'
import type { ArgumentResolver, ArgumentOwner } from '../../resolvers/arguments/contract.js'
import type { Environment } from '../../resolvers/environment.js'
import type { ResultExtensions } from '../../resolvers/results/contract.js'
import type { Provider } from './container.js'
import type { HandlerFunction, Member } from './members.js'

/** What the arguments and results of a registration's members are prepared with. */
export interface Composites extends ResultExtensions {
  readonly environment: Environment
  readonly argumentResolvers: readonly ArgumentResolver[]
}

/** A member of a controller, with its arguments prepared. */
export interface HandlerMethod {
  readonly arguments: ArgumentComposite
  readonly handler: HandlerFunction
  /** Gives `this`. The function form has none. */
  readonly provider: Provider | undefined
}

export function handlerMethodOf(member: Member, provider: Provider | undefined, owner: ArgumentOwner): HandlerMethod {
  return { arguments: new ArgumentComposite(member.options.args ?? {}, owner), handler: member.handler, provider }
}
