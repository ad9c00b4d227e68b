import { hasBindingResult } from '../../resolvers/arguments/binding-result.js'
import type { ResolvedParameter } from '../../resolvers/arguments/composite.js'
import type { ArgumentDescription } from '../../resolvers/arguments/contract.js'
import { schemaOf } from '../../resolvers/arguments/text-source.js'
import { annotations, type JsonSchema } from '../../resolvers/schema/json-schema.js'
import { shapeOf } from '../../resolvers/schema/shape/build.js'
import { fieldsOf } from '../../resolvers/schema/shape/fields.js'
import type { Shape } from '../../resolvers/schema/shape/shape.js'
import { partsOfKind } from '../../resolvers/schema/shape/walk.js'
import { unique } from '../../resolvers/support.js'
import type { Endpoint } from '../dispatch/dispatch.js'
import { allParameters } from '../dispatch/parameters.js'
import { withoutDefaults } from './defaults.js'

/** One value that a client sends. */
export interface Input {
  readonly in: ArgumentDescription['in']
  readonly name: string
  readonly schema: JsonSchema
  readonly required: boolean
  readonly description?: string | undefined
  /** `field` is a property of an object that has no name of its own, and `rest` a record that takes every name. */
  readonly role?: 'field' | 'rest'
  /** For a matrix variable, the path variable whose segment holds it. */
  readonly owner?: unknown
  /** The argument's option of this name. */
  readonly defaults?: unknown
}

const anyText = { type: 'string' }

/** What a document shows for a field: all that an object declares of it, in any of the objects that a value may be. */
function schemaOfField(shape: Shape, name: string): JsonSchema {
  const joined = (keyword: string, schemas: JsonSchema[]): JsonSchema[] =>
    schemas.length > 1 ? [{ [keyword]: schemas }] : schemas
  const declared = partsOfKind(shape, 'object').flatMap(({ fields, sources }) =>
    fields.has(name)
      ? joined(
          'allOf',
          sources.map(({ properties }) => properties?.[name]).filter(one => one !== undefined)
        )
      : []
  )
  return joined('anyOf', unique(declared))[0] ?? {}
}

/** The fields of an object, each as an input of its own. */
export function fieldInputsOf(object: Input, prefix = ''): Input[] {
  const shape = shapeOf(object.schema)
  return [...fieldsOf(shape)].map(([name, { presence }]) => ({
    in: object.in,
    name: prefix + name,
    schema: schemaOfField(shape, name),
    required: object.required && presence === 'required',
    role: 'field'
  }))
}

function inputsOfParameter({ parameter, resolver }: ResolvedParameter, endpoint: Endpoint): Input[] {
  return (resolver.describe?.(parameter) ?? []).flatMap(described => {
    const prepared = endpoint.registration.environment.schemas.prepare(described.schema ?? anyText, 'input')
    const { root, mayBeAbsent } = prepared
    const { defaults } = parameter.options
    const input: Input = {
      in: described.in,
      name: described.name ?? parameter.name,
      schema: defaults === false && parameter.traits.hasClientFields ? withoutDefaults(root) : root,
      defaults,
      // The built-in resolver says of a body only whether it was declared optional.
      required:
        described.in === 'body' ? described.required !== false && !mayBeAbsent : (described.required ?? !mayBeAbsent),
      description: described.description,
      owner: parameter.options.pathVariable
    }
    if (described.in === 'body' || described.in === 'part' || !shapeOf(root).named.includes('object')) return [input]
    const fields = fieldInputsOf(input)
    if (described.name !== undefined) return [{ ...input, required: fields.some(field => field.required) }]
    if (fields.length === 0) return [{ ...input, required: false, role: 'rest' as const }]
    // As the argument reads it, which may be without its read-only fields.
    const taken = fieldsOf(described.schema === parameter.schema ? schemaOf(parameter).shape : prepared.shape)
    return fields.filter(({ name }) => taken.has(name))
  })
}

export function inputsOf(endpoint: Endpoint): Input[] {
  return allParameters(endpoint).flatMap(parameter => inputsOfParameter(parameter, endpoint))
}

export function takesIfMatch(endpoint: Endpoint): boolean {
  return allParameters(endpoint).some(({ parameter }) => parameter.traits.isPrecondition)
}

const isAnyText = ({ kind, named, values, sources }: Shape): boolean =>
  kind === 'scalar' &&
  named.join() === 'string' &&
  values === undefined &&
  sources.every(node => Object.keys(node).every(key => key === 'type' || annotations.has(key)))

/** Whether a request can get an `InvalidArgumentsError`. */
export function mayBeInvalid(endpoint: Endpoint): boolean {
  return allParameters(endpoint).some(({ parameter, resolver }) => {
    const { refuses, binds } = parameter.traits
    if (refuses === 'never' || (binds === 'attribute' && hasBindingResult(parameter))) return false
    if (refuses === undefined) return Boolean(parameter.schema ?? resolver.describe?.(parameter).length)
    const { shape, traits } = schemaOf(parameter)
    return refuses === 'always' || traits.hasHiddenChecks || !isAnyText(shape)
  })
}
