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
