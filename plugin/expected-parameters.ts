import { schemaOf } from '../resolvers/arguments/text-source.js'
import { parseFieldName } from '../resolvers/binding/field-name.js'
import type { Binding } from '../resolvers/binding/options.js'
import { charsetField } from '../resolvers/body/form.js'
import { exchangeOf } from '../resolvers/exchange.js'
import { anything } from '../resolvers/schema/shape/build.js'
import { fieldsOf, shapeAt } from '../resolvers/schema/shape/fields.js'
import { entryOf } from '../resolvers/support.js'
import type { Dispatch, Endpoint } from './dispatch/dispatch.js'
import { allParameters } from './dispatch/parameters.js'
import type { Mapping } from './mapping/mapping.js'

type Test = (name: string) => boolean

/** The parameters that the plugin's options name, or a mapping's conditions, arguments and model attribute methods read. */
function testFor({ endpoint, conditions }: Mapping<Endpoint>, localeParam: string | undefined): Test {
  const { environment, forms, formats, versioning } = endpoint.registration
  const inputs = allParameters(endpoint).flatMap(({ parameter, resolver }) => {
    const described = resolver.describe?.(parameter) ?? []
    const sent = described.filter(one => ['parameter', 'query', 'part', 'file'].includes(one.in))
    if (parameter.traits.binds === 'attribute' && sent.length === 0) return [parameter.name]
    // As the argument reads it, which may be without its read-only fields.
    const shapeOf = (schema = {}) =>
      (schema === parameter.schema ? schemaOf(parameter) : environment.schemas.prepare(schema, 'input')).shape
    return sent.map(({ name, schema }) => name ?? shapeOf(schema))
  })
  const shapes = inputs.filter(input => typeof input !== 'string')
  const reserved = ['_csrf', charsetField, localeParam, forms?.methodField, formats?.name, versioning?.options.query]
  const schemes = endpoint.access.users.flatMap(({ authenticator }) => Object.values(authenticator.schemes))
  const names = [
    ...schemes.flatMap(scheme => (scheme.type === 'apiKey' && scheme.in === 'query' ? scheme.name : [])),
    ...reserved.filter(name => name !== undefined),
    ...conditions.params.expressions.map(({ name }) => name),
    ...inputs.flatMap(input => (typeof input === 'string' ? input : [...fieldsOf(input).keys()]))
  ]
  const heads = new Set(names.map(name => parseFieldName(name)[0]))
  return name => {
    const [head = ''] = parseFieldName(name)
    return (
      heads.has(head) ||
      heads.has(head.replace(/^_/, '')) ||
      shapes.some(one => (shapeAt(one, name) ?? anything) !== anything)
    )
  }
}

/** A mapping is examined when a request first needs it. */
export function expectedParameters(localeParam: string | undefined): Binding['isExpected'] {
  const tests = new WeakMap<Mapping<Endpoint>, Test>()
  return (request, name) => {
    const { outcome, forwards } = exchangeOf(request) as Dispatch
    // After a forward, the parameters were meant for another mapping.
    return forwards.length > 0 || entryOf(tests, outcome.mapping, mapping => testFor(mapping, localeParam))(name)
  }
}
