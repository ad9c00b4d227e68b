// As a `preHandle`, a hook that takes `done` returns before it has decided, and so would let everyone in. No call can
// tell the two apart in time. So what is evidently such a hook is refused, and what may be one is watched.
import { setImmediate as nextTurn } from 'node:timers/promises'
import { invalidDeclaration } from '../../resolvers/errors.js'
import { andThen } from '../../resolvers/support.js'
import type { Interceptor } from '../declarations/interceptor.js'

type PreHandle = NonNullable<Interceptor['preHandle']>

const callbackName = /^_*(?:done|next|cb|callback|hookDone|proceed)$/i
const commentsAndStrings = /\/\*.*?\*\/|(?<=^|\s)\/\/[^\n]*|(['"])(?:\\.|(?!\1)[^\\\n])*\1/gs

/** A function's parameters, with what is in brackets left out, and the text that follows them. */
function readFunction(source: string): { parameters: string[]; body: string } {
  const code = source.replace(commentsAndStrings, ' ')
  let list = ''
  let end = /^[^(=]*\(/.exec(code)?.[0].length ?? code.length
  for (let depth = 1; depth > 0 && end < code.length; end++) {
    const character = code.charAt(end)
    if ('([{'.includes(character)) depth++
    else if (')]}'.includes(character)) depth--
    else if (depth === 1) list += character
  }
  return { parameters: list.split(',').map(one => one.replace(/=.*/s, '').trim()), body: code.slice(end) }
}

/** What a function does with its third argument, as far as its text shows. */
function useOfThirdArgument(preHandle: PreHandle): 'callback' | 'handed on' | 'value' {
  const source = Function.prototype.toString.call(preHandle)
  // A bound function, as @fastify/auth's hooks are, cannot be read. Fastify allows no async hook a callback.
  if (/^function[^(]*\(\) \{\s*\[native code\]/.test(source)) {
    return preHandle.length >= 3 && preHandle.constructor.name !== 'AsyncFunction' ? 'callback' : 'value'
  }
  const { parameters, body } = readFunction(source)
  const has = (name: string, pattern: string): boolean =>
    new RegExp(pattern.replaceAll('NAME', () => `(?<![\\w$]|[^.]\\.)${name.replaceAll('$', '\\$')}(?![\\w$])`)).test(
      body
    )

  const rest = parameters.slice(0, 3).find(one => one.startsWith('...'))
  const isSpread = (name: string): boolean =>
    has(name, String.raw`(?:(?<!\.push\()\.\.\.|\.apply\([^()]*,\s*)NAME\s*\)`)
  // A test library's spy has its records as properties, and must be given the handler itself.
  if (isSpread(rest?.slice(3) ?? 'arguments') && Object.keys(preHandle).length === 0) return 'handed on'

  const third = rest === undefined ? parameters[2] : undefined
  if (!third) return 'value'
  // A minifier may give the same name to a variable further in.
  const isShadowed = has(third, String.raw`NAME\s*\)?\s*=>|\b(?:const|let|var)\s+NAME|function[\w$\s]*\([^)]*NAME`)
  const isCalled = has(third, String.raw`NAME(?:(?:\?\.)?\(|\.(?:call|apply|bind)\b)`)
  if (callbackName.test(third) || (isCalled && !isShadowed)) return 'callback'
  return isCalled || (has(third, String.raw`NAME\s*[,)}]`) && !/handler|info/i.test(third)) ? 'handed on' : 'value'
}

/**
 * Gives `preHandle` a third argument that can also be called. Unless it says yes or no, the request waits one turn of
 * the event loop for that call, and from the first call on, every request fails. A slower hook lets requests in until then.
 */
function watched(preHandle: PreHandle, name: string): PreHandle {
  const mistake = (): Error =>
    invalidDeclaration(
      `${name}: preHandle wraps a callback-style hook, which cannot guard from there. Put it under onRequest`
    )
  let hasCalledBack = false

  return function (this: unknown, request, reply, handler) {
    let isLetIn = false
    const done = (): void => {
      hasCalledBack = true
      if (!isLetIn) return
      if (reply.sent) request.log.error({ err: mistake() }, 'fastify-mvc: a request was let in unchecked')
      else reply.send(mistake())
    }
    const callable = Object.defineProperties(done, {
      ...Object.getOwnPropertyDescriptors(handler),
      toJSON: { value: () => handler }
    })
    const checked = (verdict: unknown): unknown => (hasCalledBack ? mistake() : ((isLetIn = true), verdict))
    if (hasCalledBack) return mistake()
    return andThen(preHandle.call(this, request, reply, callable as typeof done & typeof handler), verdict =>
      typeof verdict === 'boolean' ? checked(verdict) : nextTurn(verdict).then(checked)
    )
  }
}

export function checkedPreHandle(preHandle: PreHandle, name: string): PreHandle {
  const use = useOfThirdArgument(preHandle)
  if (use !== 'callback') return use === 'value' ? preHandle : watched(preHandle, name)
  throw invalidDeclaration(
    'preHandle looks like a callback-style hook, which would let every request in. Put it under onRequest; ' +
      'or if its third parameter is the handler, write it as (request, reply, handler) => ...'
  )
}
