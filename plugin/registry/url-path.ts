import { isCarriedInPath } from '../../resolvers/http/url.js'
import { urlEncoded } from '../client/values.js'
import type { Token } from '../mapping/capture.js'
import type { PathPattern } from '../mapping/pattern.js'
import type { Segment } from '../mapping/segment.js'
import type { UrlDraft } from './url-parts.js'
import { noUrl } from './url-values.js'

const notCarried = "a path cannot carry an empty variable, '.' or '..'"

/** The router compares a literal with its reserved characters unescaped, so they stay as they are. */
const encodeLiteral = (text: string): string => encodeURI(text).replace(/[#?;]/g, encodeURIComponent)

/** Whether the draft has the variables of a pattern and no others, and they are all that it needs to give a path. */
export function fills({ variables }: UrlDraft, pattern: PathPattern): boolean {
  return (
    pattern.segments.every(({ tokens }) => tokens.every(({ kind }) => kind === 'text' || kind === 'variable')) &&
    pattern.variables.length === variables.size &&
    pattern.variables.every(name => variables.has(name))
  )
}

function expandToken(token: Token, { variables }: UrlDraft): string {
  if (token.kind === 'text') return encodeLiteral(token.text)
  const value = token.kind === 'variable' && variables.get(token.name)
  if (!value) throw noUrl(notCarried)
  return encodeURIComponent(value)
}

function expandRest({ names: [name] }: Segment, { variables }: UrlDraft): string {
  const [beforeSlash, ...texts] = (variables.get(name ?? '') ?? '').split('/')
  if (beforeSlash !== '') throw noUrl(`{*${name}} is empty or begins with a slash, and so must its value`)
  if (texts.some(text => text !== '' && !isCarriedInPath(text))) throw noUrl(notCarried)
  return texts.map(text => `/${encodeURIComponent(text)}`).join('')
}

function expandSegment(segment: Segment, draft: UrlDraft): string {
  if (segment.kind === 'rest') return expandRest(segment, draft)
  const text = segment.tokens.map(token => expandToken(token, draft)).join('')
  if (segment.kind !== 'literal' && !isCarriedInPath(text)) throw noUrl(notCarried)
  return `/${text}`
}

function matrixOn({ names }: Segment, { matrix }: UrlDraft, lastVariable: string | undefined): string {
  return matrix
    .filter(({ owner }) => names.includes(owner ?? lastVariable ?? ''))
    .map(({ name, texts }) => {
      const values = texts.map(encodeURIComponent).join(',')
      return `;${encodeURIComponent(name)}${values && `=${values}`}`
    })
    .join('')
}

/** The encoded URL for a pattern that the draft fills. Unlike a redirect, it throws for text that is not Unicode. */
export function formatUrl(draft: UrlDraft, pattern: PathPattern): string {
  const last = pattern.variables.at(-1)
  const path = pattern.segments.map(one => expandSegment(one, draft) + matrixOn(one, draft, last)).join('')
  if (path.startsWith('//')) throw noUrl('a path that begins with two slashes would name a host')
  const query = urlEncoded(draft.query)
  return `${path.startsWith('/') ? '' : '/'}${path}${query && `?${query}`}`
}
