import { invalidDeclaration } from '../errors.js'
import { Argument, type Supplied } from './argument.js'
import { type ArgumentResolver, resolverFor } from './contract.js'

/**
 * A function that gives the text of a key in the request's locale, or the key if `messages` has none.
 *
 * @example
 * getMapping('/hello/{name}', { args: { t: translate() } }, ({ t, name }) => t('greeting', { name }))
 */
export function translate(): Supplied<(key: string, params?: Readonly<Record<string, unknown>>) => string> {
  return new Argument('translate')
}

export const translateResolver: ArgumentResolver = resolverFor('translate', {
  prepare({ owner }) {
    const { translator } = owner.environment
    if (translator === undefined)
      throw invalidDeclaration("there is nothing to translate by; set the plugin's messages")
    return (request, reply) => translator(request, reply).text
  }
})
