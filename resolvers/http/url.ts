const placeholder = /\{(\*?[\p{L}_$][\p{L}\p{N}_$-]*)\}/gu

/** Percent-encodes what cannot stand in a URL, and leaves its structure and its escapes as they are. */
export function encodeUrl(url: string): string {
  return url.replace(/%(?![\da-f]{2})|[^\w!#$%&'()*+,./:;=?@[\]~-]+/gi, encodeComponent)
}

/** Like `encodeURIComponent`, but half a surrogate pair becomes U+FFFD, as it does in a browser, and does not throw. */
export function encodeComponent(text: string): string {
  return encodeURIComponent(text.replace(/\p{Surrogate}/gu, '\ufffd'))
}

/** Whether a path segment would reach the server: clients drop `.` and `..`, and no variable matches an empty one. */
export function isCarriedInPath(segment: string): boolean {
  return segment !== '' && segment !== '.' && segment !== '..'
}

/** Replaces each `{name}` with what `valueOf` gives. A placeholder without a value stays. */
export function expand(template: string, valueOf: (name: string) => string | undefined): string {
  if (!template.includes('{')) return template
  return template.replace(placeholder, (whole, name: string) => valueOf(name) ?? whole)
}

export function queryString(pairs: readonly (readonly [string, string])[]): string {
  return pairs.map(([name, value]) => `${encodeComponent(name)}=${encodeComponent(value)}`).join('&')
}
