// To conditions on parameters and headers, a value is absent, one of those that they name, or any other. A version is
// one of those supported. So the requests on one path fall into a few kinds, and the choice among its mappings need only
// be made once for each.
import { type Accept, parseAccept } from '../../resolvers/http/accept.js'
import { entryOf, lastResult, unique } from '../../resolvers/support.js'
import { firstValue } from '../mapping/conditions/condition.js'
import type { Mapping } from '../mapping/mapping.js'
import type { RoutingRequest } from '../mapping/routing-request.js'

type Choose<T> = (request: RoutingRequest) => T | undefined

interface Input {
  readonly source: 'params' | 'headers'
  readonly name: string
  readonly values: readonly string[]
}

const mostKinds = 256
const memoizedChecks = ['params', 'headers', 'produces', 'version']

function inputsOf(mappings: readonly Mapping[]): Input[] {
  return (['params', 'headers'] as const).flatMap(source => {
    const expressions = mappings.flatMap(({ conditions }) => conditions[source].expressions)
    return unique(expressions.map(({ name }) => name)).map(name => ({
      source,
      name,
      values: unique(expressions.flatMap(one => (one.name === name ? (one.value ?? []) : [])))
    }))
  })
}

/** Remembers what `choose` makes of each kind of request, unless the mappings ask more than that can tell. */
export function memoized<T>(choose: Choose<T>, mappings: readonly Mapping[]): Choose<T> {
  const inputs = inputsOf(mappings)
  const kinds = inputs.reduce((product, { values }) => product * (values.length + 2), 1)
  const asksMore = ({ checks, conditions }: Mapping): boolean =>
    conditions.produces.formats !== undefined || checks.some(([name]) => !memoizedChecks.includes(name))
  const [versioning, another] = unique(mappings.flatMap(({ conditions }) => conditions.version.versioning ?? []))
  if (kinds > mostKinds || another !== undefined || mappings.some(asksMore)) return choose

  const byAccept = new WeakMap<Accept, (T | undefined)[]>()
  const choicesFor = lastResult((header: string | undefined) => entryOf(byAccept, parseAccept(header), () => []))
  const versions: (string | undefined)[] = [undefined]
  return request => {
    const version = versioning?.versionOf(request)
    if (typeof version === 'function') return choose(request)
    if (!versions.includes(version)) versions.push(version)
    let kind = versions.indexOf(version)
    for (const { source, name, values } of inputs) {
      const value = source === 'params' ? request.parameter(name) : firstValue(request.headers[name])
      kind = kind * (values.length + 2) + (typeof value === 'string' ? values.indexOf(value) + 2 : 0)
    }
    return (choicesFor(request.headers.accept)[kind] ??= choose(request))
  }
}
