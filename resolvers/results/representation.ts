import type { OutgoingHttpHeader } from 'node:http'
import type { MessageConverter } from '../converters/converter.js'
import { jsonType } from '../converters/json.js'
import { fault, MvcError } from '../errors.js'
import type { Exchange } from '../exchange.js'
import { acceptAnything } from '../http/accept.js'
import { isSafe } from '../http/conditional.js'
import { parseContentType } from '../http/media-type.js'
import { addVary } from '../http/vary.js'
import type { Output, Representation } from './contract.js'
import { isItemType } from './framing.js'
import type { Offer } from './negotiator.js'

function converterFor(value: unknown, { converters }: Offer): MessageConverter | undefined {
  return converters.find(({ source }) => source.canWrite?.(value) ?? true)?.source
}

/** The types that another `Accept` could have had. There are none if the handler has set the type. */
function writableAs(value: unknown, { negotiator }: Output, label: OutgoingHttpHeader | undefined): Offer[] {
  return label === undefined ? negotiator.offersFor(acceptAnything).filter(offer => converterFor(value, offer)) : []
}

function refusal(value: unknown, output: Output, label: OutgoingHttpHeader | undefined): Error {
  const writable = writableAs(value, output, label)
  if (writable.length > 0) {
    const types = writable.map(offer => offer.label).join(', ')
    return new MvcError('FST_MVC_NOT_ACCEPTABLE', `The response can be ${types}, and Accept allows none of that`)
  }
  const types = label === undefined ? (output.negotiator.produces?.allowed ?? []) : [parseContentType(String(label))]
  const wanted = String(label ?? types.join(', '))
  const forItems = types.filter(type => type && isItemType(type))
  const addConverter = `No message converter can write the result as ${wanted}; add one to messageConverters`
  const giveItems = 'yield the items from a generator, or return an Emitter, and let returns describe one item'
  if (forItems.length === 0) return fault('FST_MVC_INVALID_RESULT', addConverter)
  return fault(
    'FST_MVC_INVALID_RESULT',
    forItems.length < types.length
      ? `${addConverter}. For ${forItems.join(', ')}, ${giveItems}`
      : `The result is one value, but ${wanted} is sent item by item; ${giveItems}`
  )
}

function choose(value: unknown, { request, reply, environment }: Exchange, output: Output): Representation {
  const { negotiator, returns } = output
  const [label, accept, status] = [reply.getHeader('content-type'), request.headers.accept, reply.statusCode]
  const { offers, varies } = negotiator.negotiate(label, accept)
  if (varies) addVary(reply, 'Accept')

  // An error is worth more to the client in a type that it did not ask for than a 406 would be. So is the result of a
  // write, since a 406 would say that it had not been done.
  const takesJson =
    status >= 400 ||
    (environment.edition.fallsBackToJson && !isSafe(request.method) && writableAs(value, output, label).length > 0)
  for (const offer of takesJson ? [...offers, negotiator.offer(jsonType)] : offers) {
    const converter = converterFor(value, offer)
    if (converter === undefined) continue
    const chosen = { label, accept, status, varies, offer, converter, schema: returns.schemaFor(status) }
    if (converter === offers[0]?.converters[0]?.source && converter.canWrite === undefined) output.lastChosen = chosen
    return chosen
  }
  throw refusal(value, output, label)
}

/**
 * Chooses the first converter that can write a value as a type that the client accepts. A handler's answers are mostly
 * alike, so the last choice is used again, unless the value had a say in it.
 */
export function representationOf(value: unknown, exchange: Exchange, output: Output): Representation {
  const { request, reply } = exchange
  const last = output.lastChosen
  const isAlike =
    last !== undefined &&
    last.status === reply.raw.statusCode &&
    last.accept === request.headers.accept &&
    last.label === reply.getHeader('content-type')
  if (!isAlike) return choose(value, exchange, output)
  if (last.varies) addVary(reply, 'Accept')
  return last
}
