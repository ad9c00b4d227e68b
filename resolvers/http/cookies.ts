import { parse } from 'cookie'

/** The cookies of a request, decoded and without the quotes that RFC 6265 allows around a value. */
export function parseCookies(header: string | undefined): Record<string, string | undefined> {
  const cookies = parse(header ?? '')
  if (header?.includes('"')) {
    for (const [name, value] of Object.entries(cookies)) cookies[name] = value?.replace(/^"(.*)"$/s, '$1')
  }
  return cookies
}
