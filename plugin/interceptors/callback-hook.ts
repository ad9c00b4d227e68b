import { setImmediate as nextTurn } from 'node:timers/promises'
import { invalidDeclaration } from '../../resolvers/errors.js'
import type { Interceptor } from '../declarations/interceptor.js'

type PreHandle = NonNullable<Interceptor['preHandle']>

const callbackName = /^_*(done|next|cb|callback|hookDone)$/i
const handlerName = /handler|info|^_*h?$/i

/**
 * Whether a function may be a callback-style hook. As a `preHandle`, such a hook returns before it has decided, and so
 * would let everyone in. No call can tell the two apart in time, which leaves only the function's text to go by: what
 * it calls its third parameter, and what it does with it. In doubt, the answer is yes.
 */
export function mayTakeCallback(preHandle: (...args: never[]) => unknown): boolean {
  const source = Function.prototype.toString.call(preHandle)
  // A bound function, as @fastify/auth's hooks are, cannot be read. Fastify allows no async hook a callback.
  if (/^function[^(]*\(\) \{\s*\[native code\]/.test(source))
    return preHandle.length >= 3 && preHandle.constructor.name !== 'AsyncFunction'

  const code = source.replace(/\/\*.*?\*\/|(?<=^|\s)\/\/[^\n]*/gs, ' ')
  const [, third, rest = ''] = /^[^(=]*\((?:\s*(?:\{[^}]*\}|[^,(){]*)\s*,){2}\s*([\w$]+)(.*)/s.exec(code) ?? []
  if (third === undefined) return false
  const isFollowedBy = (next: string): boolean =>
    new RegExp(String.raw`(?<![.\w$])${third.replaceAll('$', '\\$')}(?![\w$])${next}`).test(rest)
  const isCalled = isFollowedBy(String.raw`(?:(?:\?\.)?\(|\.(?:call|apply|bind)\b)`)
  const isHandedOn = isFollowedBy(String.raw`\s*[,)}]`)
  return callbackName.test(third) || isCalled || (isHandedOn && !handlerName.test(third))
}

/** Whether a function hands all its arguments to another, unseen. A test library's spy has its records as properties. */
export function isWrapper(preHandle: PreHandle): boolean {
  if (Object.keys(preHandle).length > 0) return false
  const source = Function.prototype.toString.call(preHandle)
  const [, rest = 'arguments', body = source] = /^[^(]*\([^()]*\.\.\.([\w$]+)\s*\)(.*)/s.exec(source) ?? []
  const all = `(?:arguments|${rest.replaceAll('$', '\\$')})`
  return new RegExp(String.raw`(?:(?<!\.push\()\.\.\.|\.apply\([^()]*,\s*)${all}\s*\)`).test(body)
}

/**
 * A wrapper may hold a synchronous `preHandle` or a callback-style hook, and both return nothing. Only a call to the
 * third argument tells them apart, so that is made callable, and each request waits one turn of the event loop for the
 * call. From the first call on, every request fails. A slower hook lets requests in until then.
 */
export function watchForCallback(preHandle: PreHandle, name: string): PreHandle {
  const mistake = (): Error =>
    invalidDeclaration(
      `${name}: preHandle wraps a callback-style hook, which cannot guard from there. Put it under onRequest`
    )
  let hasCalledBack = false
  return async (request, reply, handler) => {
    let isLetIn = false
    const done = (): void => {
      hasCalledBack = true
      if (!isLetIn) return
      if (reply.sent) request.log.error({ err: mistake() }, 'fastify-mvc: a request was let in unchecked')
      else reply.send(mistake())
    }
    const standIn = Object.defineProperties(done, {
      ...Object.getOwnPropertyDescriptors(handler),
      toJSON: { value: () => handler }
    })
    if (!hasCalledBack) {
      if ((await preHandle(request, reply, standIn as typeof done & typeof handler)) === false) return false
      await nextTurn()
    }
    if (hasCalledBack) throw mistake()
    return (isLetIn = true)
  }
}
