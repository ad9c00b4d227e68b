import { parseCookies } from '../http/cookies.js'
import { namedArgument, type NamedArgumentFactory } from './argument.js'
import { textOptions } from './traits.js'
import { type ArgumentResolver, resolverFor } from './contract.js'
import { describeIn, sourceBinder } from './text-source.js'

/** A cookie, decoded. */
export const cookieValue: NamedArgumentFactory<'cookieValue'> = namedArgument('cookieValue')

export const cookieValueResolver: ArgumentResolver = resolverFor('cookieValue', {
  traits: { options: textOptions },
  prepare(parameter) {
    const bind = sourceBinder(parameter, 'cookie')
    return request => bind(parseCookies(request.headers.cookie))
  },
  describe: describeIn('cookie')
})
