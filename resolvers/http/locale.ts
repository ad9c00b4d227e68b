import { serialize } from 'cookie'
import type { FastifyReply, FastifyRequest } from 'fastify'
import { invalidOption } from '../errors.js'
import { cached, toList } from '../support.js'
import { parseCookies } from './cookies.js'
import { addVary } from './vary.js'

export interface LocaleOptions {
  /** The locales that the application has. Without it, any well-formed language tag is taken. */
  readonly supported?: readonly string[]
  /** Used when the request names none. The default is the first supported locale, or `en`. */
  readonly default?: string
  /** A cookie that overrides `Accept-Language`. */
  readonly cookie?: string
  /** A query parameter that overrides the cookie, and is remembered in it. */
  readonly param?: string
  /** Asked before the parameter, the cookie and the header. Returning nothing leaves the choice to them. */
  readonly resolve?: (request: FastifyRequest) => string | null | undefined
}

type LocaleResolver = (request: FastifyRequest, reply: FastifyReply) => string

/** View resolvers may put a locale in a file name, so nothing but a well-formed tag is let through. */
function canonical(tag: string): string | undefined {
  try {
    return Intl.getCanonicalLocales(tag.trim().replaceAll('_', '-'))[0]
  } catch {
    return undefined
  }
}

const languagesRead = 32

/** `negotiator` reads the header whole, with no bound on its entries, and matches by prefix, not by script. */
function preferredLanguages(header: string): string[] {
  return header
    .split(',', languagesRead)
    .map(entry => {
      const [tag = '', weight = 'q=1'] = entry.split(';')
      return { tag, quality: Number(weight.split('=')[1]) }
    })
    .filter(({ quality }) => quality > 0)
    .sort((a, b) => b.quality - a.quality)
    .map(({ tag }) => tag)
}

/** The best of `supported` for a tag: itself or a shorter form, then one in the same script, then in the same language. */
function closestOf(supported: readonly string[], tag: string): string | undefined {
  const { language, script } = new Intl.Locale(tag).maximize()
  const related = supported.filter(other => new Intl.Locale(other).language === language)
  const alike = related.filter(other => new Intl.Locale(other).maximize().script === script)
  const within = alike.filter(other => `${tag}-`.startsWith(`${other}-`)).sort((a, b) => b.length - a.length)
  return within[0] ?? alike[0] ?? related[0]
}

export function declaredTag(tag: string): string {
  const known = canonical(tag)
  if (known === undefined) throw invalidOption(`'${tag}' is not a language tag`)
  return known
}

const secondsInYear = 365 * 24 * 3600

export interface Locales {
  readonly defaultLocale: string
  readonly locale: LocaleResolver
  /** Gives the `Set-Cookie` for a request whose parameter names a locale. */
  readonly localeCookie: ((request: FastifyRequest) => string | undefined) | undefined
}

export function localesOf({ cookie, param, resolve, ...options }: LocaleOptions = {}): Locales {
  const supported = options.supported?.map(declaredTag)
  const fallback = declaredTag(options.default ?? supported?.[0] ?? 'en')

  const matchOfTag = cached(text => {
    const tag = canonical(text)
    return (tag && supported ? closestOf(supported, tag) : tag) ?? null
  })
  const named = (text: unknown): string | null => (typeof text === 'string' ? matchOfTag(text) : null)
  const matchOfHeader = cached(header => named(preferredLanguages(header).find(named)))

  function asked({ query }: FastifyRequest): string | null {
    return param === undefined ? null : named(toList((query as Record<string, unknown>)[param])[0])
  }

  function localeCookie(request: FastifyRequest): string | undefined {
    const tag = asked(request)
    if (tag === null) return undefined
    const secure = request.protocol === 'https'
    return serialize(cookie as string, tag, { path: '/', sameSite: 'lax', maxAge: secondsInYear, secure })
  }

  const locale: LocaleResolver = (request, reply) => {
    const resolved = named(resolve?.(request)) ?? asked(request)
    if (resolved !== null) return resolved
    const { headers } = request
    addVary(reply, cookie === undefined ? 'Accept-Language' : 'Accept-Language, Cookie')
    const remembered = cookie === undefined ? null : named(parseCookies(headers.cookie)[cookie])
    return remembered ?? matchOfHeader(headers['accept-language'] ?? '') ?? fallback
  }
  return { defaultLocale: fallback, locale, localeCookie: param && cookie ? localeCookie : undefined }
}
