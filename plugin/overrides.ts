import { keyOfKept } from '../resolvers/arguments/kept.js'
import { invalidOption } from '../resolvers/errors.js'

/**
 * `mockMvc` passes its `overrides` under this key. The plugin has no such option, so that no server can start with it.
 */
const kOverrides = Symbol.for('fastify-mvc.overrides')

/** The values that stand in for derived arguments and users, by what `derived` or `authentication` was given. */
export function overridesIn(options: object): ReadonlyMap<object, unknown> {
  const overrides: unknown = Reflect.get(options, kOverrides) ?? []
  if (!Array.isArray(overrides)) throw invalidOption('overrides must be a list of pairs, such as [[user, alice]]')
  return new Map(
    overrides.map((pair: unknown, index) => {
      const [argument, value] = (Array.isArray(pair) ? pair : []) as unknown[]
      const key = keyOfKept(argument)
      if (key !== undefined) return [key, value]
      throw invalidOption(`overrides[${index}] must be a derived argument or an authentication, and then its value`)
    })
  )
}
