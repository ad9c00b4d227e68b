import type { JsonSchema } from '../../resolvers/schema/json-schema.js'
import { shapeOf } from '../../resolvers/schema/shape/build.js'
import { type Conditions, describeConditions } from '../mapping/conditions/index.js'
import type { Input } from './inputs.js'

function narrowed(schema: JsonSchema, value: string | undefined): JsonSchema {
  const { named, values } = shapeOf(schema)
  const isText = named.includes('string') && values?.includes(value) !== false
  return value !== undefined && isText ? { type: 'string', enum: [value] } : schema
}

/** The arguments' inputs, and what the conditions ask of the query and the headers besides. */
export function withConditions(inputs: readonly Input[], { params, headers }: Conditions): Input[] {
  let all = [...inputs]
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
