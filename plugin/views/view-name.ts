import { MvcError, quote } from '../../resolvers/errors.js'

const refuse = (name: string): MvcError =>
  new MvcError('FST_MVC_INVALID_VIEW_NAME', `${quote(name)} cannot name a page`)

/** Refuses a name that could lead a view resolver out of its folder. Names are often built from request text. */
export function checkedViewName(name: string): string {
  const relative = name.replace(/^\/+/, '')
  const escapes = /[\\\0]|^[a-z]:/i.test(relative) || relative.split('/').includes('..')
  if (escapes || relative === '') throw refuse(name)
  return relative
}

/** `/pets/list.html` gives `pets/list`, and `/` gives `index`. */
export function viewNameFromPath(segments: readonly string[]): string {
  const name = segments.filter(Boolean).join('/')
  // A colon would let a request pass its path off as `redirect:` or `forward:`.
  if (name.includes(':')) throw refuse(name)
  return checkedViewName(checkedViewName(name || 'index').replace(/(?<=[^/])\.[^./]+$/, ''))
}
