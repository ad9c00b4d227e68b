/** Text that is HTML already. Only `markup` makes it. */
export interface Markup {
  readonly html: string
}

type Content = Markup | string | number | false | null | undefined | readonly Content[]

function htmlOf(content: Content): string {
  if (content === false || content === null || content === undefined) return ''
  if (typeof content !== 'object') return String(content).replace(/[&<>"']/g, char => `&#${char.charCodeAt(0)};`)
  return 'html' in content ? content.html : content.map(htmlOf).join('')
}

/** A template that escapes every value, so that all text shows as text. */
export function markup(parts: TemplateStringsArray, ...values: Content[]): Markup {
  return { html: parts.map((part, index) => part + htmlOf(values[index])).join('') }
}
