// The stages that run before any rule or interceptor.
import type { FastifyReply } from 'fastify'
import { invalidArguments } from '../../resolvers/arguments/invalid-arguments.js'
import type { Formats } from '../../resolvers/http/format-param.js'
import { nameSpan } from '../../resolvers/internals/opentelemetry.js'
import { replaceMethod } from '../../resolvers/internals/replace-method.js'
import { badText, Invalid, issue } from '../../resolvers/schema/invalid.js'
import { lockSession } from '../../resolvers/session/lock.js'
import { toList } from '../../resolvers/support.js'
import { policyAt, processCors } from '../cors/processor.js'
import type { Versioning } from '../mapping/conditions/versioning.js'
import type { Match, Options } from '../mapping/lookup.js'
import { type Endpoint, type Stage, stage } from './dispatch.js'

export const nameTraceSpan: Stage = stage({
  run: ({ request, outcome, handler }) => nameSpan(request, (outcome as Match).pattern.text, handler.name)
})

export const applyCors: Stage = stage({
  name: 'CORS',
  run(dispatch) {
    const policy = policyAt(dispatch.endpoint.cors, () => dispatch.routing.path)
    if (policy !== undefined) processCors([policy], dispatch.request, dispatch.reply, false)
  }
})

const { errors } = badText(new Invalid([issue('not', {}, "is not allowed; write a ';' in the path as %3B")]), 'matrix')

/** Refuses `;` in a path. A guard that reads the URL would not see that `/closed;a` is served as `/closed`. */
export const rejectMatrixContent: Stage = stage({
  name: 'matrix content',
  run(dispatch) {
    const hasContent = dispatch.request.url.includes(';') && dispatch.routing.path?.raw.some(text => text.includes(';'))
    if (hasContent) throw invalidArguments(errors, dispatch)
  }
})

/** Turns `?format=csv` into the request's `Accept` header, which converters, views and the handler then all see. */
export const applyFormat = (formats: Formats): Stage =>
  stage({
    name: 'format',
    run({ request, routing }) {
      const type = formats.typeIn(routing.query)
      if (type === null) throw formats.refusal()
      if (type !== undefined) request.raw.headers.accept = type
    }
  })

/**
 * Adds `link` to the `Link` header, and wraps this reply's `header` so that a handler that sets `Link` does not remove
 * it.
 */
function keepLink(reply: FastifyReply, link: string): void {
  const header = reply.header.bind(reply)
  const withLink = (value: unknown): string => {
    const others = toList(value).join(', ')
    return others.includes(link) ? others : others === '' ? link : `${others}, ${link}`
  }
  replaceMethod(reply, 'header', (name: string, value: unknown) =>
    header(name, name.toLowerCase() === 'link' ? withLink(value) : value)
  )
  reply.header('link', reply.getHeader('link'))
}

export const announceDeprecation = (versioning: Versioning): Stage =>
  stage({
    name: 'deprecation headers',
    run({ reply, routing }) {
      const headers = versioning.headersFor(routing)
      if (headers === undefined) return
      const { link, ...dates } = headers
      reply.headers(dates)
      if (link !== undefined) keepLink(reply, link)
    }
  })

/** Keeps the language that the locale parameter names in the locale cookie. */
export const rememberLocale: Stage = stage({
  name: 'locale cookie',
  run({ environment, request, reply, forwards }) {
    const cookie = forwards.length === 0 ? environment.localeCookie?.(request) : undefined
    if (cookie !== undefined) reply.header('set-cookie', cookie)
  }
})

export const lockTheSession: Stage = stage({
  name: 'session lock',
  run(dispatch) {
    if (dispatch.holdsSession) return undefined // the mapping that forwarded here has taken the lock
    dispatch.holdsSession = true
    return lockSession(dispatch)
  }
})

/** Answers a near miss, OPTIONS or a pre-flight. */
export const answerUnmatched: Stage = stage({
  run({ request, reply, outcome, endpoint, routing }) {
    if (outcome.kind === 'miss') throw outcome.error
    const { targets, allow } = outcome as Options<Endpoint>
    if (routing.isPreflight) {
      const rules = targets.length > 0 ? targets.map(target => target.endpoint.cors) : [endpoint.registration.cors]
      const policies = rules.flatMap(list => policyAt(list, () => routing.path) ?? [])
      processCors(policies, request, reply, true)
    }
    reply.header('allow', allow).send()
  }
})
