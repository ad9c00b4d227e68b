import { parse, parseSetCookie } from 'cookie'

interface Cookie {
  readonly name: string
  readonly value: string
  readonly path: string
  readonly expires: number
}

const undecoded = { decode: (text: string): string => text }
const pathOf = (url: string): string => url.replace(/^\w+:\/\/[^/]*|[?#].*/gs, '')

/** Keeps cookies by name, path and lifetime, as a browser does for one secure site. */
export class CookieJar {
  readonly #cookies = new Map<string, Cookie>()

  keep(url: string, setCookie: string | readonly string[] = []): void {
    for (const line of [setCookie].flat()) {
      const { name, value = '', maxAge, expires, path: given } = parseSetCookie(line, undecoded)
      const path = given?.startsWith('/') ? given : pathOf(url).replace(/\/[^/]*$/, '') || '/'
      const end = maxAge === undefined ? (expires?.getTime() ?? Infinity) : Date.now() + maxAge * 1000
      this.#cookies.set(`${name};${path}`, { name, value, path, expires: end })
    }
  }

  /** The `Cookie` header for a URL. The cookies of `own` replace those of their names. */
  headerFor(url: string, own = ''): string {
    const replaced = parse(own)
    const kept = [...this.#cookies.values()]
      .filter(({ name, expires }) => expires > Date.now() && !(name in replaced))
      .filter(({ path }) => `${pathOf(url)}/`.startsWith(path.replace(/\/?$/, '/')))
      .sort((a, b) => b.path.length - a.path.length)
    return [own, ...kept.map(({ name, value }) => `${name}=${value}`)].filter(Boolean).join('; ')
  }
}
