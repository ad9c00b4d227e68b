import { namedArgument, type NamedArgumentFactory, resolverFor } from './argument.js'
import type { ArgumentResolver } from './contract.js'
import { describeIn, sourceBinder } from './text-source.js'

/** A request header. Its name can be in any case. */
export const requestHeader: NamedArgumentFactory<'requestHeader'> = namedArgument('requestHeader')

export const requestHeaderResolver: ArgumentResolver = resolverFor('requestHeader', {
  prepare(parameter) {
    const bind = sourceBinder(parameter, 'header', parameter.name.toLowerCase())
    return request => bind(request.headers)
  },
  describe: describeIn('header')
})
