import { declaring, messageOf, MvcError } from '../../resolvers/errors.js'
import type { Server } from '../bridge/server.js'
import type { Pair } from '../client/values.js'
import type { Endpoint, Registration } from '../dispatch/dispatch.js'
import type { Mapping } from '../mapping/mapping.js'
import { type Args, checkArguments, writeArguments } from './url-arguments.js'
import type { UrlDraft } from './url-parts.js'
import { fills, formatUrl } from './url-path.js'
import { routeBack } from './url-route.js'
import { noUrl } from './url-values.js'

/** Of several mappings with one name, that of `within` is meant. */
function findMapping(server: Server, target: unknown, within: Registration | undefined): Mapping<Endpoint> {
  const found = server.find(target)
  const near = found.filter(({ endpoint }) => endpoint.registration === within)
  const [mapping, another] = near.length > 0 ? near : found
  if (mapping === undefined) throw noUrl('there is no such mapping; app.mvc.mappings() lists them')
  if (another !== undefined) throw noUrl(`this is both ${String(mapping)} and ${String(another)}; give one a name`)
  return mapping
}

/** Adds what the mapping's `params` and `version` ask of a URL, where the arguments have not supplied it. */
function writeConditions({ conditions, entries }: Mapping<Endpoint>, { variables, query }: UrlDraft): void {
  const pairs = conditions.params.expressions
    .filter(({ isNegated }) => !isNegated)
    .map(({ name, value = '' }): Pair => [name, value])
  const { version, versioning } = conditions.version
  if (version !== undefined && versioning !== undefined) {
    const { options, segmentIndex } = versioning
    const variable = segmentIndex === undefined ? undefined : entries[0]?.pattern.segments[segmentIndex]?.names[0]
    if (variable !== undefined) variables.set(variable, variables.get(variable) ?? versioning.format(version))
    else if (options.query !== undefined) pairs.push([options.query, versioning.format(version)])
  }
  query.unshift(...pairs.filter(([name]) => !query.some(pair => pair[0] === name)))
}

/** Writes the URL, and then reads it as a request would be read: that is the proof that it carries its arguments. */
function build(server: Server, mapping: Mapping<Endpoint>, args: Args): string {
  const draft = writeArguments(mapping, args)
  writeConditions(mapping, draft)
  const patterns = mapping.entries.map(({ pattern }) => pattern)
  const pattern = patterns.find(one => fills(draft, one))
  if (pattern === undefined) {
    const given = [...draft.variables.keys()].join(', ') || 'none'
    throw noUrl(`the path variables given (${given}) do not fill ${patterns.map(({ text }) => text).join(' or ')}`)
  }

  const url = formatUrl(draft, pattern)
  const parsed = routeBack(server, mapping, url)
  for (const [name, text] of draft.variables) {
    if (parsed.variables[name] !== text) throw noUrl(`${url} would give another value of {${name}}`)
  }
  checkArguments(mapping, args, parsed)
  return url
}

/** The URL of a mapping, by its name or its member. */
export function urlFor(server: Server, target: unknown, args: Args, within?: Registration): string {
  return declaring(typeof target === 'string' ? `urlFor('${target}')` : 'urlFor', () => {
    const mapping = findMapping(server, target, within)
    try {
      return build(server, mapping, args)
    } catch (error) {
      throw noUrl(error instanceof MvcError ? error.message : `no URL can carry these values: ${messageOf(error)}`)
    }
  })
}
