import { declaring, invalidDeclaration } from '../../resolvers/errors.js'
import { checkKeys } from '../../resolvers/options.js'
import { isClass, isPlainObject, toList } from '../../resolvers/support.js'
import type { Interceptor, InterceptorEntry } from '../declarations/interceptor.js'
import type { PathPattern } from '../mapping/pattern.js'
import { checkedPreHandle } from './callback-hook.js'

export interface PreparedInterceptor {
  readonly source: Interceptor
  /** To be called with `source` as `this`. */
  readonly preHandle: Interceptor['preHandle']
  readonly name: string
  readonly include: readonly PathPattern[]
  readonly exclude: readonly PathPattern[]
  readonly methods: readonly string[]
}

const callbacks = ['onRequest', 'preHandle', 'aroundResponse', 'aroundHandle', 'postHandle', 'afterCompletion'] as const

function check(source: Interceptor): void {
  if (isPlainObject(source)) checkKeys(source, ['name', 'include', 'exclude', 'methods', ...callbacks])
  else if ('preHandler' in source && !('preHandle' in source))
    throw invalidDeclaration('preHandler would never run; name it preHandle')
  const given = callbacks.filter(name => source[name] !== undefined)
  if (given.length === 0 && !isPlainObject(source)) throw invalidDeclaration(`it has none of ${callbacks.join(', ')}`)
  for (const name of ['include', 'exclude', 'methods'] as const) {
    if (toList<unknown>(source[name]).some(item => typeof item !== 'string'))
      throw invalidDeclaration(`${name} must be a string, or a list of them`)
  }
  const wrong = given.find(name => typeof source[name] !== 'function')
  if (wrong !== undefined) throw invalidDeclaration(`${wrong} must be a function`)
  if (source.onRequest?.constructor.name === 'AsyncFunction' && source.onRequest.length === 3) {
    throw invalidDeclaration('an async hook cannot take done, as in Fastify; remove either async or done')
  }
}

interface InterceptorSettings {
  readonly compile: (pattern: string) => PathPattern
  /** The methods that the server knows. */
  readonly methods: readonly string[]
  readonly hasStrictGuards: boolean
}

export function prepareInterceptors(
  entries: readonly InterceptorEntry[] = [],
  { compile, methods: knownMethods, hasStrictGuards }: InterceptorSettings,
  owner = ''
): PreparedInterceptor[] {
  if (toList(entries) !== entries) throw invalidDeclaration(`${owner}interceptors must be a list`)
  return entries.map((entry, index) => {
    const position = `${owner}interceptors[${index}]`
    return declaring(position, () => {
      if (Object(entry) !== entry) throw invalidDeclaration('expected an interceptor or a hook')
      if (isClass(entry)) throw invalidDeclaration(`${entry.name} is a class; pass an instance`)
      const source: Interceptor = typeof entry === 'function' ? { onRequest: entry } : entry
      check(source)
      const methods = toList(source.methods).map(method => method.toUpperCase())
      const unknown = methods.find(method => !knownMethods.includes(method))
      if (unknown !== undefined) throw invalidDeclaration(`the server does not know the method ${unknown}`)
      const names = [source.name, source.constructor?.name, ...callbacks.map(key => source[key]?.name)]
      return {
        source,
        // Where only `true` lets a request in, a hook that returns before it has decided does no harm.
        preHandle: hasStrictGuards
          ? source.preHandle
          : source.preHandle && checkedPreHandle(source.preHandle, position),
        name: names.find(name => name && ![...callbacks, 'Object'].includes(name)) ?? position,
        include: toList(source.include).map(compile),
        exclude: toList(source.exclude).map(compile),
        methods: methods.includes('GET') ? [...methods, 'HEAD'] : methods
      }
    })
  })
}
