import type { ResolvedParameter } from '../../resolvers/arguments/composite.js'
import type { ErrorClass } from '../../resolvers/errors.js'
import { modelMethodsOf } from '../exceptions/advice.js'
import type { Endpoint } from './dispatch.js'

/** The arguments of a mapping's handler and of its policies, with the inputs of those that are derived. */
export function declaredParameters({ method, access }: Endpoint): ResolvedParameter[] {
  return [method, ...access.policies].flatMap(one => one.arguments.parameters)
}

/** Every argument that a request to a mapping meets: those too of the model attribute methods that run for it. */
export function allParameters(endpoint: Endpoint): ResolvedParameter[] {
  const ofModel = modelMethodsOf(endpoint.advice).flatMap(({ method }) => method.arguments.parameters)
  return [...declaredParameters(endpoint), ...ofModel]
}

/** The errors that a mapping's derived arguments say that they throw. */
export function thrownByArguments(endpoint: Endpoint): ErrorClass[] {
  return allParameters(endpoint).flatMap(({ parameter, resolver }) => resolver.throws?.(parameter) ?? [])
}
