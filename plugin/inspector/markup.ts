/** Text that is HTML already. Only `markup` makes it. */
export interface Markup {
  readonly html: string
}

type Insertion = Markup | string | number | false | null | undefined | readonly Insertion[]

function htmlOf(content: Insertion): string {
  if (content === false || content === null || content === undefined) return ''
  if (typeof content !== 'object') return String(content).replace(/[&<>"']/g, char => `&#${char.charCodeAt(0)};`)
  return 'html' in content ? content.html : content.map(htmlOf).join('')
}

/** A template that escapes every value, so that all text shows as text. */
export function markup(parts: TemplateStringsArray, ...values: Insertion[]): Markup {
  return { html: parts.map((part, index) => part + htmlOf(values[index])).join('') }
}
