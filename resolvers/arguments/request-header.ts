import type { FastifyRequest } from 'fastify'
import { isFreeText, layoutOf } from '../schema/shape/text.js'
import { namedArgument, type NamedArgumentFactory } from './argument.js'
import { textOptions } from './traits.js'
import { type ArgumentResolver, resolverFor } from './contract.js'
import { bindOptionsOf, describeIn, schemaOf, sourceBinder, takesAll } from './text-source.js'

/** A request header. Its name can be in any case. */
export const requestHeader: NamedArgumentFactory<'requestHeader'> = namedArgument('requestHeader')

/** The lines in which a header was sent, unless a hook has changed it since. */
function linesOf({ headers, raw: { rawHeaders } }: FastifyRequest, name: string): unknown {
  const value = headers[name]
  if (typeof value !== 'string' || !value.includes(', ')) return value
  const lines = rawHeaders.filter((_, at) => at % 2 === 1 && rawHeaders[at - 1]?.toLowerCase() === name)
  return lines.join(', ') === value ? lines : value
}

export const requestHeaderResolver: ArgumentResolver = resolverFor('requestHeader', {
  traits: { options: textOptions, isHeader: true },
  prepare(parameter) {
    const name = parameter.name.toLowerCase()
    const bind = sourceBinder(parameter, 'header', name)
    const { shape } = schemaOf(parameter)
    // Node joins the lines of a repeated header with commas, which is right for free text and for a list that is split.
    const isJoined = { scalar: isFreeText(shape), list: bindOptionsOf(parameter).split, object: false }[layoutOf(shape)]
    if (isJoined) return request => bind(request.headers)
    if (takesAll(parameter)) {
      return request => bind(Object.fromEntries(Object.keys(request.headers).map(one => [one, linesOf(request, one)])))
    }
    return request =>
      bind(String(request.headers[name]).includes(', ') ? { [name]: linesOf(request, name) } : request.headers)
  },
  describe: describeIn('header')
})
