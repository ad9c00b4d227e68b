import { choicesOf, type JsonSchema, typesOf } from '../../resolvers/schema/json-schema.js'
import { type Conditions, describeConditions } from '../mapping/conditions/index.js'
import type { VersionCondition } from '../mapping/conditions/version.js'
import { parseVersion } from '../mapping/conditions/versioning.js'
import type { Input } from './inputs.js'

function versionInput({ versioning, description: version }: VersionCondition): Input[] {
  const { header, query, default: fallback, required = true } = versioning?.options ?? {}
  const name = header ?? query
  if (name === undefined) return []
  const schema = version.endsWith('+') ? { examples: [version.slice(0, -1)] } : { enum: [version] }
  return [
    {
      in: header === undefined ? 'query' : 'header',
      name,
      schema: { type: 'string', ...schema },
      required: required && fallback === undefined,
      description: `The API version.${fallback === undefined ? '' : ` The default is ${fallback}.`}`
    }
  ]
}

function narrowed(schema: JsonSchema, value: string | undefined): JsonSchema {
  const isText = typesOf(schema).has('string') && choicesOf(schema)?.includes(value) !== false
  return value !== undefined && isText ? { type: 'string', enum: [value] } : schema
}

/** The arguments' inputs, and what the conditions ask of the query and the headers besides. */
export function withConditions(inputs: readonly Input[], { params, headers, version }: Conditions): Input[] {
  let all = [...versionInput(version), ...inputs]
  for (const [place, { expressions }] of [
    ['query', params],
    ['header', headers]
  ] as const) {
    for (const { name, value } of expressions.filter(({ isNegated }) => !isNegated)) {
      const isSame = (input: Input): boolean =>
        place === 'header'
          ? input.in === place && input.name.toLowerCase() === name
          : (input.in === place || input.in === 'parameter') && input.name === name
      const declared = all.find(isSame) ?? { name, schema: { type: 'string' } }
      const input = { ...declared, in: place, schema: narrowed(declared.schema, value), required: true }
      all = [...all.filter(other => !isSame(other)), input]
    }
  }
  return all
}

/** Such as ``params `q`, produces `text/csv` ``. */
export function conditionsText(conditions: Conditions): string {
  return Object.entries(describeConditions(conditions))
    .filter(([name]) => name !== 'method')
    .map(([name, text]) => `${name} \`${text}\``)
    .join(', ')
}

/** A version that stands for later ones too is not over when it is deprecated itself. */
export function isDeprecated({ version, versioning, description }: VersionCondition): boolean {
  const deprecated = Object.keys(versioning?.options.deprecated ?? {})
  return !description.endsWith('+') && deprecated.some(text => parseVersion(text) === version)
}
