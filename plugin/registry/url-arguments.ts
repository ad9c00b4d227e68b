import type { ResolvedParameter } from '../../resolvers/arguments/composite.js'
import type { ArgumentDescription } from '../../resolvers/arguments/contract.js'
import { isRecord } from '../../resolvers/binding/binder.js'
import { mayHaveBody } from '../../resolvers/http/conditional.js'
import type { PreparedSchema } from '../../resolvers/schema/compiler.js'
import { encode } from '../../resolvers/schema/encode.js'
import { Invalid } from '../../resolvers/schema/invalid.js'
import { entryOf, isObject, isPromise } from '../../resolvers/support.js'
import type { Endpoint } from '../dispatch/dispatch.js'
import { declaredParameters } from '../dispatch/parameters.js'
import type { Mapping } from '../mapping/mapping.js'
import { type ParsedUrl, partOf, type UrlDraft, type UrlPart } from './url-parts.js'
import { holds, noUrl, textsOf } from './url-values.js'

export type Args = Readonly<Record<string, unknown>>

/** One value that a handler takes from its URL. */
interface UrlArgument {
  readonly key: string
  /** Where it goes. A handler, its derived arguments and its policies may all read the same place. */
  readonly place: string
  readonly schema: PreparedSchema
  readonly part: UrlPart
  /** Whether the URL is no use without it. The pattern sees to path variables. */
  readonly isNeeded: boolean
  readonly valueIn: (args: Args) => unknown
  /** Gives a value as it travels, without the fields that binding would not read. */
  readonly toTravel: (value: unknown) => unknown
}

const inUrl: readonly ArgumentDescription['in'][] = ['path', 'matrix', 'query', 'parameter']

function urlArgumentsIn({ parameter, resolver }: ResolvedParameter, { conditions }: Mapping<Endpoint>): UrlArgument[] {
  const { key, owner } = parameter
  const mayHaveForm = mayHaveBody(conditions.method.methods)
  const descriptions = resolver.describe?.(parameter) ?? []
  return descriptions
    .filter(described => inUrl.includes(described.in))
    .map(described => {
      const { in: place, name, required } = described
      const schema = owner.environment.schemas.prepare(described.schema ?? {}, 'input')
      // A custom argument that is made of several values has each under its name.
      const member = descriptions.length > 1 ? name : undefined
      return {
        key,
        place: `${place === 'parameter' ? 'query' : place} ${name} ${key}`,
        schema,
        part: partOf(parameter, described, schema),
        isNeeded: required !== false && place !== 'path' && !(place === 'parameter' && mayHaveForm),
        valueIn: args => (member === undefined ? args[key] : (args[key] as Args | undefined)?.[member]),
        toTravel: value => encode(schema.shape, value, owner.environment.edition.hasFreeFormObjects)
      }
    })
}

const known = new WeakMap<Mapping<Endpoint>, readonly UrlArgument[]>()

function urlArgumentsOf(mapping: Mapping<Endpoint>): readonly UrlArgument[] {
  return entryOf(known, mapping, ({ endpoint }) =>
    declaredParameters(endpoint).flatMap(parameter => urlArgumentsIn(parameter, mapping))
  )
}

/** Encoding drops undeclared fields, so that a whole entity can be passed. To drop an entry of a record is an error. */
function encoded({ key, schema, toTravel }: UrlArgument, value: unknown): unknown {
  const travelling = toTravel(value)
  const entries = isObject(value) && isObject(travelling) && isRecord(schema) ? Object.entries(value) : []
  const lost = entries.find(([name, member]) => member !== undefined && !Object.hasOwn(travelling as object, name))
  if (lost === undefined) return travelling
  throw noUrl(`the schema of ${key} does not allow the name ${JSON.stringify(lost[0])}`)
}

/** Puts each argument where its resolver will look for it. */
export function writeArguments(mapping: Mapping<Endpoint>, args: Args): UrlDraft {
  const variableNames = new Set(mapping.entries.flatMap(({ pattern }) => pattern.variables))
  const draft: UrlDraft = { variableNames, variables: new Map(), matrix: [], query: [] }
  const declared = urlArgumentsOf(mapping)
  for (const [key, value] of Object.entries(args)) {
    if (value === undefined || declared.some(one => one.key === key)) continue
    if (!variableNames.has(key)) throw noUrl(`${key} is not an argument that a URL carries`)
    draft.variables.set(key, textsOf(value).join(','))
  }
  for (const one of new Map(declared.map(one => [one.place, one])).values()) {
    const value = one.valueIn(args)
    if (value !== undefined) one.part.write(encoded(one, value), draft)
  }
  return draft
}

/** Binds the finished URL as a request would be bound, and throws unless that gives the arguments back. */
export function checkArguments(mapping: Mapping<Endpoint>, args: Args, url: ParsedUrl): void {
  for (const { key, part, isNeeded, valueIn, toTravel } of urlArgumentsOf(mapping)) {
    const value = valueIn(args)
    if (value === undefined && !isNeeded) continue
    const read = part.read(url)
    if (isPromise(read)) {
      read.then(undefined, () => undefined) // an asynchronous schema answers too late, and is taken on trust
    } else if (read instanceof Invalid) {
      throw noUrl(`${key} ${read.issues[0]?.reason}`)
    } else if (value !== undefined) {
      const travelled = part.isEncoded || read === undefined ? read : toTravel(read)
      if (!holds(travelled, toTravel(value))) throw noUrl(`no URL can carry this value of ${key}`)
    }
  }
}
