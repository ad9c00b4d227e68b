import { bindOptionsOf } from '../../resolvers/arguments/text-source.js'
import { Field } from '../../resolvers/binding/field.js'
import { MvcError } from '../../resolvers/errors.js'
import { encode } from '../../resolvers/schema/encode.js'
import { defaultOf, propertiesOf } from '../../resolvers/schema/json-schema.js'
import { isObject, toList } from '../../resolvers/support.js'
import type { Mapping } from '../mapping/mapping.js'
import { bindsBack, fieldOf, type Pair, pairsOf } from './url-values.js'

export type Args = Readonly<Record<string, unknown>>

export const refuse = (message: string): MvcError => new MvcError('FST_MVC_URL_NOT_BUILDABLE', message)

interface Parts {
  readonly variables: Record<string, string>
  readonly matrix: { readonly owner: unknown; readonly text: string }[]
  readonly query: Pair[]
}

const textsOf = (value: unknown): string[] => toList(value).flatMap(item => pairsOf('', item).map(([, text]) => text))

/** Puts each argument where its resolver will look for it. */
export function place({ endpoint, entries }: Mapping, args: Args): Parts {
  const parts: Parts = { variables: {}, matrix: [], query: [] }
  const inPath = new Set(entries.flatMap(({ pattern }) => pattern.variables))
  const unplaced = new Set(Object.keys(args).filter(key => args[key] !== undefined))

  for (const { parameter, resolver } of endpoint.invocable.arguments.parameters) {
    const { key } = parameter
    const [described] = resolver.describe?.(parameter) ?? []
    if (described === undefined || !['path', 'matrix', 'query', 'parameter'].includes(described.in)) continue
    const { name } = described
    const schema = endpoint.registration.environment.schemas.prepare(described.schema ?? {}, 'input')
    if (!unplaced.delete(key)) {
      const mayBeAbsent =
        described.required === false || schema.isOptional || schema.isStandard || defaultOf(schema.root) !== undefined
      if (mayBeAbsent || name === undefined || propertiesOf(schema.root).size > 0) continue
      throw refuse(`${key} is required`)
    }
    const value = encode(schema.root, args[key])
    const members = name !== undefined ? [[name, value] as const] : Object.entries(isObject(value) ? value : {})
    const options = bindOptionsOf(parameter)
    let field: Field | undefined
    if (described.in === 'path') {
      for (const [variable, member] of members) parts.variables[variable] = textsOf(member).join(',')
      if (name !== undefined) field = new Field().add(parts.variables[name])
    } else if (described.in === 'matrix') {
      for (const [variable, member] of members) {
        const texts = textsOf(member).map(encodeURIComponent).join(',')
        parts.matrix.push({
          owner: parameter.options.pathVariable,
          text: `;${encodeURIComponent(variable)}${texts && `=${texts}`}`
        })
      }
      if (name !== undefined) field = new Field().add(textsOf(value).length > 0 ? textsOf(value) : '')
    } else if (name === undefined && propertiesOf(schema.root).size === 0) {
      parts.query.push(
        ...members.flatMap(([variable, member]) => textsOf(member).map(text => [variable, text] as const))
      )
    } else {
      const pairs = pairsOf(name ?? '', value)
      // A model attribute takes its fields from the path too.
      for (const pair of pairs) {
        if (name === undefined && inPath.has(pair[0])) parts.variables[pair[0]] ??= pair[1]
        else parts.query.push(pair)
      }
      field = fieldOf(pairs, name, options)
    }
    if (field !== undefined && !bindsBack(schema.root, field, value, options))
      throw refuse(`no URL can carry this value of ${key}`)
  }
  for (const key of unplaced) {
    if (!inPath.has(key)) throw refuse(`${key} is not an argument that a URL carries`)
    parts.variables[key] = textsOf(args[key] instanceof Date ? args[key].toISOString() : args[key]).join(',')
  }
  return parts
}
